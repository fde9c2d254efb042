"""`fit`, the estimator for real work. Read `fit` first, which calls the stages in turn.

`search` chooses each run of the chains (`runs`): short ones to `walk` towards the maximum, then
long ones, which `correct` turns into an estimate. Last, `path` finds the log-likelihood.
"""
