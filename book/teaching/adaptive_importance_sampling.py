# %% ex-ais-rule
three_draws = mc.Likelihood(mc.Cloud([[2], [5], [15]], [0.0, -1.0, 0.5]), [9])
for current, count in [(-1.5, 2), (0.1, 40), (2.0, 500)]:
    right = current + 4 / N * three_draws(current).gradient
    value = cautious(three_draws, np.array([current]), count)
    assert np.allclose(value, right), f"Got {value} from {current} at m = {count}, and not {right}."

# %% ex-ais-stopping
try_stopping(theta_star + 0.25, 2000)
value = stopped_ratio(theta_star, rng)
assert np.isclose(value, 1), f"Got {value} at psi = theta_star, where every weight is 1."
