"""Right and wrong answers to the coding exercises of "Your own model"."""


# %% ex-own-pucci right: a copy of the graph loses the node
def fit_without(graph, family):
    rest = graph.copy()
    rest.remove_node(family)
    return mc.fit(model, nx.to_numpy_array(rest), rng=rng, progress=False)


# %% ex-own-pucci right: a row and a column dropped, with the first model
def fit_without(graph, family):
    kept = np.array(list(graph)) != family
    return mc.fit(Network(), nx.to_numpy_array(graph)[kept][:, kept], rng=rng, progress=False)


# %% ex-own-pucci wrong: always leaves out the Pucci
def fit_without(graph, family):
    return mc.fit(model, y[:-1, :-1], rng=rng, progress=False)


# %% ex-own-pucci wrong: removes the family from the caller's graph
def fit_without(graph, family):
    graph.remove_node(family)
    return mc.fit(model, nx.to_numpy_array(graph), rng=rng, progress=False)


# %% ex-own-pucci wrong: returns the estimate and not the result
def fit_without(graph, family):
    return mc.fit(model, y[:-1, :-1], rng=rng, progress=False).theta


# %% ex-own-medici right: the largest row sum of each simulated graph
def chance_of_hub(ties):
    return np.mean([g.sum(axis=1).max() >= ties for g in fit.simulate(1000, thin=5, rng=rng)])


# %% ex-own-medici wrong: more than, for at least
def chance_of_hub(ties):
    return np.mean([g.sum(axis=1).max() > ties for g in fit.simulate(1000, thin=5, rng=rng)])


# %% ex-own-medici wrong: exactly, for at least
def chance_of_hub(ties):
    return np.mean([g.sum(axis=1).max() == ties for g in fit.simulate(1000, thin=5, rng=rng)])


# %% ex-own-medici wrong: looks at the Medici alone
def chance_of_hub(ties):
    medici = list(florence).index("Medici")
    return np.mean([g[medici].sum() >= ties for g in fit.simulate(1000, thin=5, rng=rng)])


# %% ex-own-medici wrong: a count and not a share
def chance_of_hub(ties):
    return sum(g.sum(axis=1).max() >= ties for g in fit.simulate(1000, thin=5, rng=rng))


# %% ex-own-medici wrong: draws only 200 graphs
def chance_of_hub(ties):
    return np.mean([g.sum(axis=1).max() >= ties for g in fit.simulate(200, thin=5, rng=rng)])


# %% ex-own-stars right: each pair in turn, with degrees that leave the pair out
class Stars(Tiny):
    names = ("edges", "two_stars")

    def statistic(self, y):
        degrees = y.sum(axis=1)
        return np.array([degrees.sum() / 2, degrees @ (degrees - 1) / 2])

    def step(self, theta, y, rng):
        noise, degrees = rng.logistic(size=y.shape), y.sum(axis=1).tolist()
        for i in range(len(y)):
            for k in range(i):
                old = y[i, k]
                new = noise[i, k] < theta[0] + theta[1] * (degrees[i] + degrees[k] - 2 * old)
                y[i, k] = y[k, i] = new
                degrees[i] += new - old
                degrees[k] += new - old
        return y


# %% ex-own-stars wrong: the degrees include the pair that is being redrawn
class Stars(Tiny):
    names = ("edges", "two_stars")

    def statistic(self, y):
        degrees = y.sum(axis=1)
        return np.array([degrees.sum() / 2, degrees @ (degrees - 1) / 2])

    def step(self, theta, y, rng):
        noise = rng.logistic(size=y.shape)
        for i in range(len(y)):
            for k in range(i):
                y[i, k] = y[k, i] = noise[i, k] < theta[0] + theta[1] * (y[i] + y[k]).sum()
        return y


# %% ex-own-stars wrong: the degrees are counted once, before the sweep
class Stars(Tiny):
    names = ("edges", "two_stars")

    def statistic(self, y):
        degrees = y.sum(axis=1)
        return np.array([degrees.sum() / 2, degrees @ (degrees - 1) / 2])

    def step(self, theta, y, rng):
        degrees = y.sum(axis=1)
        log_odds = theta[0] + theta[1] * (np.add.outer(degrees, degrees) - 2 * y)
        upper = np.triu(rng.logistic(size=y.shape) < log_odds, 1)
        return 1.0 * (upper | upper.T)


# %% ex-own-stars wrong: counts every two-star twice
class Stars(Tiny):
    names = ("edges", "two_stars")

    def statistic(self, y):
        degrees = y.sum(axis=1)
        return np.array([degrees.sum() / 2, degrees @ (degrees - 1)])

    def step(self, theta, y, rng):
        noise = rng.logistic(size=y.shape)
        for i in range(len(y)):
            for k in range(i):
                y[i, k] = y[k, i] = 0
                y[i, k] = y[k, i] = noise[i, k] < theta[0] + 2 * theta[1] * (y[i] + y[k]).sum()
        return y


# %% ex-own-stars wrong: the step returns nothing
class Stars(Tiny):
    names = ("edges", "two_stars")

    def statistic(self, y):
        degrees = y.sum(axis=1)
        return np.array([degrees.sum() / 2, degrees @ (degrees - 1) / 2])

    def step(self, theta, y, rng):
        noise = rng.logistic(size=y.shape)
        for i in range(len(y)):
            for k in range(i):
                y[i, k] = y[k, i] = 0
                y[i, k] = y[k, i] = noise[i, k] < theta[0] + theta[1] * (y[i] + y[k]).sum()
