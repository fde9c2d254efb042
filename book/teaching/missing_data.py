# %% ex-mis-fill
try_filling(np.where((row + col // 2) % 3 == 0, np.nan, complete)[:7])

# %% ex-mis-detection
square = mc.Autologistic.lattice((3, 3))
fields = np.reshape(list(product([0.0, 1.0], repeat=9)), (512, 3, 3))
prior = special.softmax(square.points(fields) @ [-1.1, 0.6])
for noticed in fields[[0, 85, 308, 511]]:
    by_site = np.where(noticed == 1, 0.45 * fields, 1 - 0.45 * fields)
    expected = np.log(prior @ by_site.prod(axis=(1, 2)))
    got = try_record(square, noticed, (-1.1, 0.6), 0.45)
    assert np.isclose(got, expected), f"got {got:.4f} for a 3 × 3 record; expected {expected:.4f}"
