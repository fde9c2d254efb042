"""Monte Carlo maximum likelihood, after the paper *Adaptive Monte Carlo Maximum Likelihood*.

The core is five files. Read them in this order:

1. ``likelihood.py``: an estimate of c(θ) is a weighted `Cloud`, and gives the likelihood ℓ_m.
2. ``models/protocol.py``: the two methods that make a model.
3. ``estimators/geyer.py``: the benchmark, one chain and then Newton's method.
4. ``estimators/isremc.py``: an unbiased increment from short chains.
5. ``estimators/adaptive.py``: AdapMCML, which averages increments and moves ψ.

The folders ``fitting``, ``files``, ``plots`` and ``cli`` are for your own data. The paper needs
none of them, and they are loaded only when used.

>>> import mcml_core as mc
>>> mc.exact_mle(mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10))
Result(exact likelihood: intercept=-1.207, association=0.749, converged=True)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mcml_core import paper
from mcml_core.errors import ConvergenceWarning, NoMaximumError
from mcml_core.estimators.adaptive import adap_mcml
from mcml_core.estimators.exact import exact_log_likelihood, exact_mle
from mcml_core.estimators.geyer import geyer_mcml
from mcml_core.estimators.importance import adap_is, importance_sampling
from mcml_core.estimators.isremc import isremc
from mcml_core.estimators.optimal import asymptotic_covariance, listed_proposal, optimal_density
from mcml_core.estimators.pseudo import coding_method, mple
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.autologistic import Autologistic
from mcml_core.models.autonormal import Autonormal
from mcml_core.models.binomial import Binomial
from mcml_core.models.protocol import Chain, ExponentialFamily, Family
from mcml_core.results import Result
from mcml_core.sampling import gibbs
from mcml_core.studies import study

#: The names that are loaded on first use, and where they live.
_LATER = {
    "fit": "fitting.fit",
    "plot_fit": "plots.fit",
    "read_sites": "files.reader",
    "SiteData": "files.record",
}
_FOLDERS = ("cli", "files", "fitting", "plots")

if TYPE_CHECKING:
    from mcml_core import cli as cli
    from mcml_core import files as files
    from mcml_core import fitting as fitting
    from mcml_core import plots as plots
    from mcml_core.files.reader import read_sites
    from mcml_core.files.record import SiteData
    from mcml_core.fitting.fit import fit
    from mcml_core.plots.fit import plot_fit
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name in _FOLDERS:
            return import_module(f"{__name__}.{name}")
        if name in _LATER:
            return getattr(import_module(f"{__name__}.{_LATER[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LATER, *_FOLDERS})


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
    "exact_log_likelihood",
    "exact_mle",
    "fit",
    "geyer_mcml",
    "gibbs",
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
