import pytest
from typer.testing import CliRunner

from mcml_core.toolkit.cli.main import app


@pytest.fixture(scope="session")
def mcml():
    """Run the command in this process. An exception that would be a traceback fails the test."""
    return lambda *args: CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
