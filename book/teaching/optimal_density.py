# %% ex-opt-temper
for power, expected in [(0.4, 0.7891), (0.8, 0.7198), (1.7, 0.1554)]:
    got = tempered_efficiency(power)
    assert abs(got - expected) < 1e-3, f"Got {got} for the power {power}, not {expected}."

# %% ex-opt-fill
trial = fit_to([2, 4, 4, 7, 9])
for theta, expected in [(-1.1, -12.4379), (0.4, -13.9864)]:
    got = filled(trial, theta)
    assert abs(got - expected) < 1e-3, f"Got {got} at theta = {theta}, not {expected}."
