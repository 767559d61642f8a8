"""An answer as one page, to send to a colleague."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from popfate.io.files import PathLike
from popfate.io.pages import write_html
from popfate.questions.methods.references import cited_in
from popfate.questions.result import Result
from popfate.version import VERSION

_QUESTIONS = {
    "check": "How is this file read?",
    "fit": "What do these counts say about the model?",
    "forecast": "What will become of this population?",
    "trend": "How has this population changed?",
    "project": "What will become of a population with this life cycle?",
    "establishment": "Will this population establish?",
    "growth": "How fast does this population grow, and to what size?",
    "temperature": "How does temperature move this population?",
    "extinction": "How long will this population last?",
    "invasibility": "Will a few invaders reach the target size?",
    "survival": "How long does each species last?",
    "design": "Which design is good enough?",
}


class Part(NamedTuple):
    """The answer for one group, or for the whole table. One that failed has only an opening."""

    title: str
    opening: Sequence[str]
    figure: Path | None = None
    warnings: Sequence[str] = ()
    lines: Sequence[str] = ()
    notes: Sequence[str] = ()
    methods: str = ""
    checks: Sequence[str] = ()

    @classmethod
    def of(cls, result: Result, title: str, figure: Path) -> "Part":
        priors = ["The priors are in the model file that is saved with this page."]
        methods = [
            *result.methods_text,
            *priors * any(m.priors for m in result.fitted_models.values()),
        ]
        count = len(result.warnings)
        warned = f"Warnings: {count}, shown above." if count else "Nothing gave a warning."
        return cls(
            title,
            result.opening,
            figure,
            result.warnings,
            result.lines,
            result.notes,
            " ".join([f"The analysis used popfate {VERSION}.", *methods]),
            [*result.sampling_notes, warned],
        )


def write_page(
    path: PathLike,
    analysis: str,
    label: str,
    parts: Sequence[Part],
    command: str,
    settings: Mapping[str, Any] | None = None,
) -> None:
    """With no `command`, the page shows the `settings`."""
    write_html(
        path,
        "answer.html",
        question=_QUESTIONS[analysis],
        label=label,
        parts=parts,
        references=cited_in(" ".join(part.methods for part in parts)),
        command=command,
        settings=json.dumps(settings, indent=2, ensure_ascii=False),
    )
