"""Import paths that an earlier release had. They still work, and new code does not use them."""

import sys
from abc import ABCMeta
from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import Any

from mcml_core import models
from mcml_core.models.protocol import Conditionals as Conditionals
from mcml_core.models.protocol import ExponentialFamily, Family
from mcml_core.models.protocol import Proposal as Proposal
from mcml_core.models.protocol import Rescaling as Rescaling
from mcml_core.newton import NoMaximumError as NoMaximumError
from mcml_core.results import ConvergenceWarning as ConvergenceWarning

MOVED = {
    "arrays": "inputs.arrays",
    "cli": "toolkit.cli",
    "errors": "_old_paths",
    "files": "toolkit.files",
    "fitting": "toolkit.fitting",
    "hull": "newton",
    "models.autonormal": "toolkit.autonormal.model",
    "models.capabilities": "_old_paths",
    "parallel": "estimators.parallel",
    "plots.fit": "toolkit.plot_fit",
    "progress": "estimators.progress",
    "sampling": "estimators.gibbs",
    "studies": "estimators.studies",
    "summary": "toolkit.summary",
}


class _Alias:
    """Answers an import of a moved module, or of one inside it, with the module where it is now."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"mcml_core.{old}."):
                return ModuleSpec(name, self, origin=name.replace(old, new, 1))  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = import_module(module.__spec__.origin)


class _Section(ABCMeta):
    """What was a base class of every model, and is now a section of `ExponentialFamily`."""

    def __getattr__(cls, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(ExponentialFamily, name)


for _name in ("Domain", "Reference", "Proposals", "ExactAnswers", "Safeguards", "FittedValues"):
    globals()[_name] = _Section(_name, (), {})
    globals()[_name].register(Family)
Mixing = _Section("Mixing", (), {})
Mixing.register(ExponentialFamily)  # type: ignore[type-abstract]

sys.meta_path.insert(0, _Alias())
vars(models)["capabilities"] = sys.modules[__name__]
