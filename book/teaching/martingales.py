# %% ex-mg-lindeberg
for epsilon, expected in [(0.5, 8 / 9), (1.0, 6 / 9), (2.5, 2 / 9)]:
    value = lindeberg_sum(np.arange(9.0, 0, -1), epsilon)
    assert np.isclose(value, expected), (
        f"Got {value:.3g} for sizes 9 to 1 and epsilon = {epsilon}; expected {expected:.3g}."
    )

# %% ex-mg-interval
trial = np.random.default_rng(0).exponential(size=(7, 150)) * np.arange(1, 8)[:, None]
lower, upper = np.array(interval(trial.copy()))
assert np.allclose((lower + upper) / 2, trial.mean(axis=1)), (
    "The intervals are not centred at the means of the rows."
)
errors_wide = (upper - lower) / stats.sem(trial, axis=1)
assert np.allclose(errors_wide, 3.92, rtol=0.03), (
    f"The intervals are {errors_wide.round(2)} standard errors wide; expected 3.92."
)
