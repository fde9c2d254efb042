"""Right and wrong answers to the coding exercises of the chapter on random effects."""


# %% ex-glmm-predict right: the weighted mean of the probability at each draw
def next_attack(theta, draws, weights):
    return np.average(special.expit(theta[:2].sum() + draws), axis=1, weights=weights)


# %% ex-glmm-predict right: a patient at a time, as a list
def next_attack(theta, draws, weights):
    rows = zip(draws, weights, strict=True)
    return [w @ special.expit(theta[0] + theta[1] + u) for u, w in rows]


# %% ex-glmm-predict wrong: the probability at the mean effect
def next_attack(theta, draws, weights):
    return special.expit(theta[:2].sum() + np.sum(weights * draws, axis=1))


# %% ex-glmm-predict wrong: the draws are not weighted
def next_attack(theta, draws, weights):
    return special.expit(theta[:2].sum() + draws).mean(axis=1)


# %% ex-glmm-predict wrong: the intercept is left out
def next_attack(theta, draws, weights):
    return np.sum(weights * special.expit(theta[1] + draws), axis=1)


# %% ex-glmm-predict wrong: looks the answers up, by each patient's count
def next_attack(theta, draws, weights):
    return np.array([0.212, 0.348, 0.488, 0.619, 0.733, 0.828, 0.902])[relieved.sum(axis=1)]


# %% ex-glmm-limit right: a sum over the grid
def sandwich(centre, scale):
    scores = trial(exact.theta, grid)[1]
    centred = scores - np.sum(exact.shares * scores, axis=2, keepdims=True)
    mass = exact.shares**2 / (0.1 * stats.t.pdf(grid, 4, centre, scale))
    inverse = np.linalg.inv(exact.hessian)
    return inverse @ np.einsum("aij,bij,ij->ab", centred, centred, mass) @ inverse


# %% ex-glmm-limit right: the trapezoid rule, one cluster at a time
def sandwich(centre, scale):
    scores, V = trial(exact.theta, grid)[1], 0
    for i in range(K):
        eta = (scores[:, i].T - scores[:, i] @ exact.shares[i]).T * exact.shares[i] / 0.1
        h = student.pdf((grid[i] - centre[i]) / scale[i]) / scale[i]
        integrand = eta[:, None] * eta / h
        V = V + 0.05 * np.sum(integrand[..., 1:] + integrand[..., :-1], axis=2)
    return np.linalg.solve(exact.hessian, np.linalg.solve(exact.hessian, V).T)


# %% ex-glmm-limit wrong: the scores are not centred
def sandwich(centre, scale):
    scores = trial(exact.theta, grid)[1]
    mass = exact.shares**2 / (0.1 * stats.t.pdf(grid, 4, centre, scale))
    inverse = np.linalg.inv(exact.hessian)
    return inverse @ np.einsum("aij,bij,ij->ab", scores, scores, mass) @ inverse


# %% ex-glmm-limit wrong: the grid's spacing is left out
def sandwich(centre, scale):
    scores = trial(exact.theta, grid)[1]
    centred = scores - np.sum(exact.shares * scores, axis=2, keepdims=True)
    mass = exact.shares**2 / stats.t.pdf(grid, 4, centre, scale)
    inverse = np.linalg.inv(exact.hessian)
    return inverse @ np.einsum("aij,bij,ij->ab", centred, centred, mass) @ inverse


# %% ex-glmm-limit wrong: the density is not divided by its scale
def sandwich(centre, scale):
    scores = trial(exact.theta, grid)[1]
    centred = scores - np.sum(exact.shares * scores, axis=2, keepdims=True)
    mass = exact.shares**2 / (0.1 * student.pdf((grid - centre) / scale))
    inverse = np.linalg.inv(exact.hessian)
    return inverse @ np.einsum("aij,bij,ij->ab", centred, centred, mass) @ inverse


# %% ex-glmm-limit wrong: only the diagonal is returned
def sandwich(centre, scale):
    scores = trial(exact.theta, grid)[1]
    centred = scores - np.sum(exact.shares * scores, axis=2, keepdims=True)
    mass = exact.shares**2 / (0.1 * stats.t.pdf(grid, 4, centre, scale))
    inverse = np.linalg.inv(exact.hessian)
    return np.diag(inverse @ np.einsum("aij,bij,ij->ab", centred, centred, mass) @ inverse)
