"""The ``mcml`` command: results on standard output, everything else on standard error."""
