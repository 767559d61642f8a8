"""The `popfate` command."""

import io
import sys
from typing import Annotated

import typer

import popfate
from popfate.cli.analyses import add_analyses
from popfate.cli.help import Questions
from popfate.cli.models import models
from popfate.cli.options import ARGUMENTS
from popfate.cli.workflow import init, run
from popfate.errors import InputError

app = typer.Typer(
    cls=Questions,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"popfate {popfate.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """What will become of a small population, and how sure can you be?

    Start with `popfate check FILE`. `popfate COMMAND --help` has an example, and the flags.
    """


app.command()(run)
app.command()(init)
app.command()(models)
add_analyses(app)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):  # a label must not stop a run in an ASCII terminal
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    ARGUMENTS[:] = sys.argv[1:] if arguments is None else arguments
    try:
        app(arguments, prog_name="popfate")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
