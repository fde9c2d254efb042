"""After the fit: intervals, tests, predictions, and goodness of fit."""
