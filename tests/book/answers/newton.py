"""Right and wrong answers to the coding exercises of the chapter on Newton's method."""


# %% ex-nw-halving right: halve the step while the value is lower
def damped_newton(ell_m, theta, steps=30):
    theta = np.array(theta, dtype=float)
    for _ in range(steps):
        at = ell_m(theta)
        step = -np.linalg.solve(at.hessian, at.gradient)
        while ell_m(theta + step).value < at.value:
            step = step / 2
        theta = theta + step
    return theta


# %% ex-nw-halving wrong: plain steps, never halved
def damped_newton(ell_m, theta, steps=30):
    for _ in range(steps):
        at = ell_m(theta)
        theta = theta - np.linalg.pinv(at.hessian) @ at.gradient
    return theta


# %% ex-nw-halving wrong: halves at most once
def damped_newton(ell_m, theta, steps=30):
    for _ in range(steps):
        at = ell_m(theta)
        step = -np.linalg.pinv(at.hessian) @ at.gradient
        if ell_m(theta + step).value < at.value:
            step = step / 2
        theta = theta + step
    return theta


# %% ex-nw-halving wrong: the paper's plus sign
def damped_newton(ell_m, theta, steps=30):
    for _ in range(steps):
        at = ell_m(theta)
        step = np.linalg.solve(at.hessian, at.gradient)
        while ell_m(theta + step).value < at.value:
            step = step / 2
        theta = theta + step
    return theta


# %% ex-nw-halving wrong: compares every step with the value at the start
def damped_newton(ell_m, theta, steps=30):
    floor = ell_m(theta).value
    for _ in range(steps):
        at = ell_m(theta)
        step = -np.linalg.pinv(at.hessian) @ at.gradient
        while ell_m(theta + step).value < floor:
            step = step / 2
        theta = theta + step
    return theta


# %% ex-nw-iterated right: short rounds, and then a long one
def iterated(rng):
    theta = np.zeros(2)
    for sweeps in [1000] * 6 + [34_000]:
        t = mc.gibbs(model, theta, sweeps - 100, burn_in=100, rng=rng, start=y).statistics
        theta = newton_step(theta, t, -t @ theta)
    return theta


# %% ex-nw-iterated right: equal rounds, each by the library's benchmark
def iterated(rng):
    theta = (0, 0)
    for _ in range(8):
        theta = mc.geyer_mcml(model, y, theta, burn_in=100, draws=4900, iterations=1, rng=rng).theta
    return theta


# %% ex-nw-iterated wrong: 40,000 sweeps in each of ten rounds
def iterated(rng):
    theta = np.zeros(2)
    for _ in range(10):
        t = mc.gibbs(model, theta, 39_000, burn_in=1000, rng=rng, start=y).statistics
        theta = newton_step(theta, t, -t @ theta)
    return theta


# %% ex-nw-iterated wrong: leaves the burn-in out of the budget
def iterated(rng):
    theta = np.zeros(2)
    for _ in range(8):
        t = mc.gibbs(model, theta, 5000, burn_in=1000, rng=rng, start=y).statistics
        theta = newton_step(theta, t, -t @ theta)
    return theta


# %% ex-nw-iterated wrong: begins at the good start
def iterated(rng):
    theta = np.array(good_start)
    for _ in range(8):
        t = mc.gibbs(model, theta, 4900, burn_in=100, rng=rng, start=y).statistics
        theta = newton_step(theta, t, -t @ theta)
    return theta


# %% ex-nw-iterated wrong: only two rounds
def iterated(rng):
    theta = np.zeros(2)
    for _ in range(2):
        t = mc.gibbs(model, theta, 19_900, burn_in=100, rng=rng, start=y).statistics
        theta = newton_step(theta, t, -t @ theta)
    return theta


# %% ex-nw-iterated wrong: one round, and then the exact estimate with a little noise
def iterated(rng):
    mc.gibbs(model, (0, 0), 1000, rng=rng)
    return mc.exact_mle(model, y).theta + rng.normal(0, 1e-4, 2)


# %% ex-nw-iterated wrong: half steps
def iterated(rng):
    theta = np.zeros(2)
    for sweeps in [1000] * 14 + [13_000] * 2:
        t = mc.gibbs(model, theta, sweeps - 100, burn_in=100, rng=rng, start=y).statistics
        theta = (theta + newton_step(theta, t, -t @ theta)) / 2
    return theta
