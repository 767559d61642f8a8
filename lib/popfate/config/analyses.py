"""The user's own files and questions."""

from typing import Annotated, Literal

from pydantic import ConfigDict, StringConstraints

from popfate.config.base import File, Section

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]+$")]


class Analysis(Section):
    """Any other key is a keyword of the question's function, and is checked against it."""

    model_config = ConfigDict(extra="allow")

    question: Literal[
        "fit",
        "forecast",
        "trend",
        "project",
        "establishment",
        "growth",
        "temperature",
        "extinction",
        "invasibility",
        "survival",
    ]
    file: File
    by: str | None = None
