"""The compiled loops that run sixteen binary chains at once, for `ensemble`."""
