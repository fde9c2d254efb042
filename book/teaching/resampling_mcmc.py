# %% ex-re-burn-in
for values, tolerance in [
    (-t_table[..., 1], 1e-7),
    (table[..., 5], 1e-4),
    (t_table[..., 0] ** 2, 0.3),
]:
    count = sweeps_needed(values.copy(), tolerance)
    expected = next(
        k for k in range(1, 99) if abs(ahead(values, k)[0] - np.sum(pi * values)) < tolerance
    )
    assert count == expected, f"Got {count} with tolerance {tolerance}; expected {expected}."

# %% ex-re-systematic
for weights, chains in [
    ([0.02, 0.05, 0.02, 0.0], 3),
    ([0.0, 7.0, 2.0, 4.0, 1.0, 3.0], 1),
    ([1.0, 2.0, 4.0], 10),
]:
    copies, fair = copies_made(weights, chains, 900), chains * np.array(weights) / sum(weights)
    assert np.all(abs(copies - fair) < 1), (
        f"A count is 1 or more from {fair} for weights {weights}."
    )
    assert np.all(abs(copies.mean(axis=0) - fair) < 5 * 0.5 / 30), (
        f"The mean numbers of copies are {copies.mean(axis=0)}; expected {fair}."
    )
