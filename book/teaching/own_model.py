# %% ex-own-pucci
try_without("Peruzzi")
estimate = try_without("Pucci").theta
assert (np.abs(estimate - [-1.42, -0.05]) < [0.15, 0.25]).all(), (
    f"got the estimate {estimate.round(2)} without the Pucci; expected about [-1.42 -0.05]"
)

# %% ex-own-medici
for ties, low, high in (5, 0.58, 0.85), (7, 0.05, 0.24):
    got = chance_of_hub(ties)
    assert low < got < high, f"got {got:.3f} for {ties} ties; expected between {low} and {high}"

# %% ex-own-stars
for example, expected in (y, [20, 47]), (1 - np.eye(6), [15, 60]):
    counts = Stars().statistic(example)
    assert np.array_equal(counts, expected), f"expected the statistic {expected}; got {counts}"
means = mc.gibbs(Stars(), (1.5, -0.5), 2000, 50, rng, start=np.zeros((6, 6))).statistics.mean(0)
assert (np.abs(means - [6.604, 10.381]) < [0.2, 0.7]).all(), (
    f"on six families the chain's mean statistic is {means.round(2)}; expected [6.6 10.38]"
)
