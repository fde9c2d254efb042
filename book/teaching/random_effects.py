# %% ex-glmm-predict
other = np.random.default_rng(3)
effects, masses = other.normal(0, 2, (7, 5)), other.dirichlet(np.ones(5), 7)
answer = next_attack(np.array([-0.4, 1.1, 0.3]), effects, masses)
wanted = np.sum(masses / (1 + np.exp(-0.7 - effects)), axis=1)
assert np.allclose(answer, wanted), f"Got {answer} for seven other patients, and not {wanted}."

# %% ex-glmm-limit
answer = np.asarray(sandwich(np.linspace(-1, 1, K)[:, None], np.linspace(3, 1.5, K)[:, None]))
wanted = np.array([[0.322, -0.077, -0.145], [-0.077, 0.075, 0.137], [-0.145, 0.137, 0.255]])
assert answer.shape == (3, 3), f"Got the shape {answer.shape}."
assert np.allclose(answer, wanted, rtol=0.02), (
    f"With centres from -1 to 1 and scales from 3 to 1.5, got {answer.round(3).tolist()}."
)
