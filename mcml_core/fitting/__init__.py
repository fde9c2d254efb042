"""`fit`, the estimator for real work. Read `fit` first, which calls the three stages in turn.

1. `walk` brings ψ near the maximum, by short runs.
2. `settle` makes longer and longer runs there, which `correct` turns into estimates.
3. `bridge` finds the log-likelihood, from a line of runs back to where c is known.

All three ask `chains` for their runs, and `runs` knows how to average one.
"""
