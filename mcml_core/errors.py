"""The two ways in which a fit reports trouble."""


class NoMaximumError(ValueError):
    """The likelihood has no finite maximiser for these data."""


class ConvergenceWarning(UserWarning):
    """A fit cannot be trusted and has ``converged=False``; or an AIC that was read is rough."""
