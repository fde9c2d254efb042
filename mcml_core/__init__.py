"""Monte Carlo maximum likelihood, after the paper *Adaptive Monte Carlo Maximum Likelihood*.

Read these files in this order:

1. ``likelihood.py``: an estimate of c(θ) is a weighted `Cloud`, and gives the likelihood ℓ_m.
2. ``models/protocol.py``: the two methods that make a model.
3. ``models/binary/sampler.py``: the Gibbs sampler of the paper's model.
4. ``estimators/geyer.py``: the benchmark, one chain and then Newton's method.
5. ``estimators/isremc.py``: an unbiased increment from short chains.
6. ``estimators/adaptive.py``: AdapMCML, which averages increments and moves ψ.

The folder ``toolkit`` is for your own data. The paper needs none of it.

>>> import mcml_core as mc
>>> mc.exact_mle(mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10))
Result(exact likelihood: intercept=-1.207, association=0.749, converged=True)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mcml_core import _old_paths, paper
from mcml_core.estimators.adaptive import adap_mcml
from mcml_core.estimators.exact import exact_log_likelihood, exact_mle
from mcml_core.estimators.geyer import geyer_mcml
from mcml_core.estimators.isremc import isremc
from mcml_core.estimators.pseudo import coding_method, mple
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.autologistic import Autologistic
from mcml_core.models.protocol import Chain, ExponentialFamily, Family
from mcml_core.newton import NoMaximumError
from mcml_core.results import ConvergenceWarning, Result

#: The paper's experiment on lattices needs only those. The other names are loaded on first use.
_LATER = {
    "Binomial": "models.binomial",
    "adap_is": "estimators.importance",
    "asymptotic_covariance": "estimators.optimal",
    "gibbs": "estimators.gibbs",
    "importance_sampling": "estimators.importance",
    "listed_proposal": "estimators.optimal",
    "optimal_density": "estimators.optimal",
    "study": "estimators.studies",
    "Autonormal": "toolkit.autonormal.model",
    "SiteData": "toolkit.files.record",
    "compare": "toolkit.inference.compare",
    "fit": "toolkit.fitting.fit",
    "goodness_of_fit": "toolkit.inference.goodness",
    "plot_fit": "toolkit.plot_fit",
    "read_sites": "toolkit.files.reader",
}
_FOLDERS = ("plots", "toolkit", *(name for name in _old_paths.MOVED if "." not in name))

if TYPE_CHECKING:
    from mcml_core import plots as plots
    from mcml_core.estimators.gibbs import gibbs
    from mcml_core.estimators.importance import adap_is, importance_sampling
    from mcml_core.estimators.optimal import asymptotic_covariance, listed_proposal, optimal_density
    from mcml_core.estimators.studies import study
    from mcml_core.models.binomial import Binomial
    from mcml_core.toolkit.autonormal.model import Autonormal
    from mcml_core.toolkit.files.reader import read_sites
    from mcml_core.toolkit.files.record import SiteData
    from mcml_core.toolkit.fitting.fit import fit
    from mcml_core.toolkit.inference.compare import compare
    from mcml_core.toolkit.inference.goodness import goodness_of_fit
    from mcml_core.toolkit.plot_fit import plot_fit
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name in _FOLDERS:
            return import_module(f"{__name__}.{name}")
        if name in _LATER:
            return getattr(import_module(f"{__name__}.{_LATER[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LATER, "plots", "toolkit"})


__all__ = [
    "Autologistic",
    "Autonormal",
    "Binomial",
    "Chain",
    "Cloud",
    "ConvergenceWarning",
    "ExponentialFamily",
    "Family",
    "Likelihood",
    "NoMaximumError",
    "Result",
    "SiteData",
    "adap_is",
    "adap_mcml",
    "asymptotic_covariance",
    "coding_method",
    "compare",
    "exact_log_likelihood",
    "exact_mle",
    "fit",
    "geyer_mcml",
    "gibbs",
    "goodness_of_fit",
    "importance_sampling",
    "isremc",
    "listed_proposal",
    "mple",
    "optimal_density",
    "paper",
    "plot_fit",
    "read_sites",
    "study",
]
