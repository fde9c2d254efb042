"""The commands, gathered into one program."""

from copy import copy
from importlib.metadata import version as installed
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from mcml_core.toolkit.cli.fit import fit
from mcml_core.toolkit.cli.reproduce import reproduce


class _LiteralArguments(TyperGroup):
    """On Windows, Typer would expand the ~ and * of a formula as if it were a path."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("windows_expand_args", False)
        return super().main(*arguments, **options)


class _NothingForgotten(TyperCommand):
    """Given an option twice, Typer would keep the last value and say nothing of the first."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        collector = copy(self)
        collector.params = [copy(option) for option in self.params]
        single = [p for p in collector.params if not (p.multiple or getattr(p, "is_flag", True))]
        for option in single:
            option.multiple = True
        given, *_ = collector.make_parser(ctx).parse_args(list(args))
        for option in single:
            if len(set(given.get(option.name or "", ()))) > 1:
                ctx.fail(f"{option.opts[0]} is given more than one value: keep one")
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_LiteralArguments,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(cls=_NothingForgotten, no_args_is_help=True)(fit)
app.command(cls=_NothingForgotten)(reproduce)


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
