"""From the caller's arguments to a checked problem. Every estimator begins with `prepare`."""
