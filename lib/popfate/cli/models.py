"""`popfate models`."""

from typing import Annotated

import typer


def models(
    name: Annotated[str | None, typer.Argument(help="Print this model's file, to edit.")] = None,
) -> None:
    """List the built-in models, or print one."""
    from popfate.models.files import built_in_file, built_in_names  # not needed for --help
    from popfate.models.model import Model

    if name:
        print(built_in_file(name).read_text(encoding="utf-8"), end="")
        return
    width = max(map(len, built_in_names()))
    for model in map(Model.named, built_in_names()):
        weight = f" Prior weight {model.weight:g}." if model.weight else ""
        print(f"{model.name:<{width}}  {model.about}{weight}")
