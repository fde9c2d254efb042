# %% ex-exp-alarm
expect_counts([(False, False)] * 2 + [(True, True)] * 5 + [(True, False)] * 4, (5, 2))
expect_counts([(False, True)] * 6, (0, 0))
expect_counts([(False, False)], (0, 1))

# %% ex-exp-forget
ends = [audited_estimate(paper.solved(6), k) for k in (11, 11, 12)]
assert ends[0] == ends[1], "On a 6 × 6 map, the same seed gave different estimates."
assert ends[0] != ends[2], "On a 6 × 6 map, different seeds gave the same estimate."
