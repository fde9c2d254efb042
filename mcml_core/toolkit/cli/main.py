"""The commands, gathered into one program."""

from importlib.metadata import version as installed
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from mcml_core.toolkit.cli.fit import fit
from mcml_core.toolkit.cli.reproduce import reproduce


class _LiteralArguments(TyperGroup):
    """On Windows, Typer would expand the ~ and * of a formula as if it were a path."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("windows_expand_args", False)
        return super().main(*arguments, **options)


app = typer.Typer(
    cls=_LiteralArguments,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(no_args_is_help=True)(fit)
app.command()(reproduce)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"mcml {installed('mcml-core')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Monte Carlo maximum likelihood: fit a spatial survey, or repeat the paper's experiments.

    The exit code is 0 for success, 2 for bad input, and 3 for a fit that did not converge.
    """
