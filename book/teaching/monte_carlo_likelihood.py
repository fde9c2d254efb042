# %% ex-mcl-uniform
for point, counts in [(-0.9, [0, 4, 4, 7, 20]), (1.3, [12]), (0.4, [19, 2, 2, 2, 9, 15])]:
    counts = np.array(counts)
    right = point * y_obs - np.log(
        np.mean((N + 1) * special.comb(N, counts) * np.exp(point * counts))
    )
    value = ell_m_uniform(point, counts)
    assert np.isclose(value, right), f"Got {value} at {point} from {counts}, and not {right}."

# %% ex-mcl-draws
for value in (-2.6, -1.1, 0.6):
    try_draws_needed(value)
assert draws_needed(theta_star + 1.2) > draws_needed(theta_star), "A distant psi needs more draws."
