# %% ex-con-defensive
for *arguments, expected in [
    (0.5, -2.0, 0.3, 9.0525),
    (-1.3, -0.4, 0.0, 15.205),
    (-0.8, 8.0, 0.05, 57.049),
]:
    got = second_moment(*arguments)
    assert np.isclose(got, expected, rtol=1e-3), f"Got {got} for {arguments}, not {expected}."

# %% ex-con-sieve
for trial, expected in [
    (even_draws(500) + 0.5, 0.946),
    (even_draws(600, 0.35), 0.365),
    (np.append(even_draws(16, 0.3), 0.17), 0.526),
]:
    got = restricted_estimate(trial)
    assert abs(got - expected) < 0.015, f"Got {got} for {len(trial)} draws, not {expected}."
