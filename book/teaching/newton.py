# %% ex-nw-halving
lopsided = mc.Likelihood(mc.Cloud([[0], [2]], [0, 0]), [1.5])
for origin in [-2.0], [3.5]:
    end = point_reached(lopsided, origin)[0]
    assert abs(end - 0.549306) < 1e-4, f"From {origin}, got {end:.4g} for a maximum at 0.5493."
square = mc.Likelihood(mc.Cloud([[0, 0], [0, 1], [1, 0], [1, 1]], [0, 0, 0, 0]), [0.5, 0.2])
end = point_reached(square, [4, 3])
assert np.allclose(end, [0, -1.386294], atol=1e-4), f"Got {end} for a maximum at (0, -1.386)."

# %% ex-nw-iterated
fresh = sorted(audited_shortfall(stream) for stream in np.random.default_rng(seed + 905).spawn(7))
assert fresh[1] < 3e-3, f"The second best of 7 new runs has a shortfall of {fresh[1]:.2g}."
assert len(set(fresh)) > 1, "Seven different generators all gave the same estimate."
