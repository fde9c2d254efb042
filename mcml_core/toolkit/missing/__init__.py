"""Unobserved sites in the autologistic model, over which the likelihood sums."""
