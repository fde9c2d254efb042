# %% ex-ba-diagonal
answer = diagonal_control(1 * (np.arange(30).reshape(6, 5) % 7 < 4), np.array([0.4, -0.3]))
assert abs(answer - 4.6727) < 1e-3, f"Got {answer:.4f} for a 6 x 5 map, and expected 4.6727."
answer = diagonal_control(np.ones((2, 5), dtype=int), np.array([-0.5, 0.8]))
assert abs(answer - 2.5603) < 1e-3, f"Got {answer:.4f} for a full 2 x 5 map, and expected 2.5603."

# %% ex-ba-mixture
points = np.array([[-0.4, 0.2], [0, 0.3], [0.2, -0.1], [-0.1, -0.3]])
few = np.array([[[2.0, 1], [0, 0]], [[4, 3], [3, 1]], [[5, 2], [1, 0]], [[2, 0], [3, 2]]])
answer = np.array(log_constants(points, list(few)))
assert answer.shape == (4,), f"Got the shape {answer.shape} for four points."
assert np.allclose(answer, [0, 1.126, 1.151, 0.197], atol=0.01), (
    f"Got {answer.round(3)} for four chains of two draws, and expected [0, 1.126, 1.151, 0.197]."
)
