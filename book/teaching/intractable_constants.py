# %% ex-ic-errors
for sides, point in [((4, 7), np.array([-0.5, 0.3])), ((6, 6), np.array([0.5, -0.6]))]:
    other = mc.Autologistic.lattice(sides)
    right = np.sqrt(np.diag(np.linalg.inv(other.exact(point).covariance)))
    answer = standard_errors(other, point, 40_000, rng)
    assert np.allclose(answer, right, rtol=0.05), (
        f"Got {answer} at {point} on a lattice of shape {sides}, and expected about {right}."
    )

# %% ex-ic-sites
for point, width in [([0.3, 0.9], 3), ([-2.8, 1.5], 8), ([1.5, -2.0], 7), ([4.0, 3.0], 9)]:
    try_log_c(point, width)
