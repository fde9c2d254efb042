"""`fit`, the estimator for real work. Read `fit` first, and then `stages`.

1. `starts` finds states far apart, from which the chains will start.
2. `search` brings ψ near the maximum, by short runs within a trust region.
3. `refine` makes longer and longer runs there. `score_equation` turns each into an estimate, and
   `checks` says whether it is good enough.
4. `bridge` finds the log-likelihood, by `path_sampling` back to a point where c is known.

They ask `chains` for their runs, and `runs` knows how to average one. `fixed` makes a smaller
model out of one in which some parameters are held.
"""
