import numpy as np
import pytest

import mcml_core as mc


@pytest.fixture(params=["exact_mle", "fit"])
def estimate(request):
    """Either estimator."""
    if request.param == "exact_mle":
        return mc.exact_mle
    rng = np.random.default_rng(1)
    return lambda model, y, **options: mc.fit(model, y, rng=rng, progress=False, **options)
