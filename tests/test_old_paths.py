"""Programs that were written against an earlier release still import what they used."""

import importlib
import pickle

import pytest

import mcml_core as mc
from mcml_core.models import capabilities
from tests.truth import HEADS, HEADS_MLE, Coins, KnownCoins


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("errors", "NoMaximumError"),
        ("errors", "ConvergenceWarning"),
        ("files.reader", "read_sites"),
        ("files.record", "SiteData"),
        ("fitting.fit", "fit"),
        ("models.autonormal", "Autonormal"),
        ("models.protocol", "ExponentialFamily"),
        ("plots.fit", "plot_fit"),
        ("sampling", "gibbs"),
        ("studies", "study"),
    ],
)
def test_an_old_path_leads_to_the_same_object(path, name):
    assert getattr(importlib.import_module(f"mcml_core.{path}"), name) is getattr(mc, name)


def test_an_installed_command_and_the_old_folders_still_load():
    old, new = (importlib.import_module(f"mcml_core.{at}cli.main") for at in ("", "toolkit."))
    assert old.app is new.app
    assert mc.files is importlib.import_module("mcml_core.toolkit.files")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("mcml_core.files.nothing")


def test_the_capabilities_can_still_be_inherited_and_tested_for():
    from mcml_core.models.capabilities import Domain, Mixing, Reference, Rescaling

    class Uniform(Reference):
        reference = KnownCoins.reference

    class Mine(Uniform, Coins, Mixing):
        def contains(self, theta):
            return Domain.contains(self, theta)

    result = mc.fit(Mine(), HEADS, rng=1)
    assert result.likelihood_kind == "absolute"
    assert abs(result.theta[0] - HEADS_MLE) < 4 * result.mc_error[0]
    lattice = mc.Autologistic.lattice((2, 2))
    assert isinstance(lattice, capabilities.ExactAnswers | Mixing | capabilities.Conditionals)
    assert isinstance(pickle.loads(pickle.dumps(lattice.standardised(None))), Rescaling)
