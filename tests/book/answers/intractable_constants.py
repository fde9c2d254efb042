"""Right and wrong answers to the coding exercises of the chapter on intractable constants."""


# %% ex-ic-errors right: the inverse covariance of t along one chain
def standard_errors(model, theta, sweeps, rng):
    t = mc.gibbs(model, theta, sweeps=sweeps, burn_in=200, rng=rng).statistics
    return np.sqrt(np.diag(np.linalg.inv(np.cov(t.T))))


# %% ex-ic-errors right: a list, with the burn-in taken out of the sweeps
def standard_errors(model, theta, sweeps, rng):
    t = mc.gibbs(model, theta, sweeps=sweeps, burn_in=0, rng=rng).statistics[sweeps // 10 :]
    inverse = np.linalg.inv(np.cov(t, rowvar=False))
    return [inverse[k, k] ** 0.5 for k in range(len(inverse))]


# %% ex-ic-errors wrong: variances, with no square root
def standard_errors(model, theta, sweeps, rng):
    t = mc.gibbs(model, theta, sweeps=sweeps, burn_in=200, rng=rng).statistics
    return np.diag(np.linalg.inv(np.cov(t.T)))


# %% ex-ic-errors wrong: inverts each variance, and not the matrix
def standard_errors(model, theta, sweeps, rng):
    t = mc.gibbs(model, theta, sweeps=sweeps, burn_in=200, rng=rng).statistics
    return 1 / t.std(axis=0)


# %% ex-ic-errors wrong: the root of the whole matrix
def standard_errors(model, theta, sweeps, rng):
    t = mc.gibbs(model, theta, sweeps=sweeps, burn_in=200, rng=rng).statistics
    return np.sqrt(abs(np.linalg.inv(np.cov(t.T))))


# %% ex-ic-errors wrong: the transfer matrix, and no simulation
def standard_errors(model, theta, sweeps, rng):
    return np.sqrt(np.diag(np.linalg.inv(model.exact(theta).covariance)))


# %% ex-ic-sites right: log weights on the frontier
def log_c_sites(theta, d):
    total = np.full((2,) * d, -np.inf)
    total[(0,) * d] = 0
    for _ in range(d):
        for b in range(d):
            left = np.arange(2).reshape((2,) + (1,) * (d - 1 - b)) if b else 0
            below_empty, below_full = total.take(0, axis=b), total.take(1, axis=b)
            empty = np.logaddexp(below_empty, below_full)
            full = np.logaddexp(below_empty, below_full + theta[1]) + theta[0] + theta[1] * left
            total = np.stack([empty, full], axis=b)
    return special.logsumexp(total)


# %% ex-ic-sites right: plain weights, rescaled after each site
def log_c_sites(theta, d):
    total, log_scale = np.zeros((2,) * d), 0.0
    total[(0,) * d] = 1
    for _ in range(d):
        for b in range(d):
            left = np.arange(2).reshape((2,) + (1,) * (d - 1 - b)) if b else 0
            low, high = total.take(0, axis=b), total.take(1, axis=b)
            full = (low + high * np.exp(theta[1])) * np.exp(theta[0] + theta[1] * left)
            total = np.stack([low + high, full], axis=b)
            log_scale += np.log(total.sum())
            total /= total.sum()
    return log_scale


# %% ex-ic-sites wrong: never rescales, and so overflows
def log_c_sites(theta, d):
    total = np.zeros((2,) * d)
    total[(0,) * d] = 1
    with np.errstate(over="ignore"):
        for _ in range(d):
            for b in range(d):
                left = np.arange(2).reshape((2,) + (1,) * (d - 1 - b)) if b else 0
                low, high = total.take(0, axis=b), total.take(1, axis=b)
                full = (low + high * np.exp(theta[1])) * np.exp(theta[0] + theta[1] * left)
                total = np.stack([low + high, full], axis=b)
        return np.log(total.sum())


# %% ex-ic-sites wrong: starts from every frontier, as if there were a row above the first
def log_c_sites(theta, d):
    total = np.zeros((2,) * d)
    for _ in range(d):
        for b in range(d):
            left = np.arange(2).reshape((2,) + (1,) * (d - 1 - b)) if b else 0
            low, high = total.take(0, axis=b), total.take(1, axis=b)
            full = np.logaddexp(low, high + theta[1]) + theta[0] + theta[1] * left
            total = np.stack([np.logaddexp(low, high), full], axis=b)
    return special.logsumexp(total)


# %% ex-ic-sites wrong: joins the start of each row to the end of the one before
def log_c_sites(theta, d):
    total = np.full((2,) * d, -np.inf)
    total[(0,) * d] = 0
    for _ in range(d * d):
        left = np.arange(2) if d > 1 else 0
        full = np.logaddexp(total[0], total[1] + theta[1]) + theta[0] + theta[1] * left
        total = np.stack([np.logaddexp(total[0], total[1]), full], axis=-1)
    return special.logsumexp(total)


# %% ex-ic-sites wrong: a row at a time, with the whole transfer matrix
def log_c_sites(theta, d):
    return log_c_transfer(theta, d)


# %% ex-ic-sites wrong: asks the library
def log_c_sites(theta, d):
    return mc.Autologistic.lattice((d, d)).log_c(theta)
