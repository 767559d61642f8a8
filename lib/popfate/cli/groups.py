"""One analysis for each group of a table, on all cores where there are many."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import popfate
from popfate.cli.options import typed
from popfate.cli.progress import showing_progress
from popfate.cli.workers import on_processes
from popfate.errors import InputError
from popfate.io.files import folder_names
from popfate.progress import progress

# Starting the other processes costs about as much as this many fits.
_FEW = 5


class Answer(NamedTuple):
    analysis: str  # empty if it was not fitted
    answers: dict[str, Any]
    shown: str
    part: Any = None  # of the page, if there is one


def answer_groups(
    analyse: Callable[[Any], Any], groups: dict[str, Any], by: str, as_json: bool, out: Path | None
) -> None:
    found, folders = {}, folder_names(groups)
    jobs = [
        (table, f"{by} = {label}", out and out / folders[label]) for label, table in groups.items()
    ]
    for label, one in zip(groups, _each(partial(_answer, analyse, typed()), jobs), strict=True):
        found[label] = one
        if not as_json:
            print(f"== {by} = {label} ==\n{one.shown}\n")
    failures = [
        f"{by} = {label} was not fitted. {one.answers['error']}"
        for label, one in found.items()
        if not one.analysis
    ]
    if len(failures) == len(groups):
        raise InputError(f"No group could be fitted. {failures[0]}")
    if as_json:
        answers = {label: one.answers for label, one in found.items()}
        whole = {"by": by, "groups": answers, "warnings": failures}
        print(json.dumps(whole, indent=2, allow_nan=False))
    if out is not None:
        _write_page(list(found.values()), jobs, out)


def _write_page(found: list[Answer], jobs: list[Any], out: Path) -> None:
    from popfate.questions.page import Part, write_page  # slow to import

    name = max(one.analysis for one in found)
    parts = [
        one.part or Part(title, [one.shown]) for one, (_, title, _) in zip(found, jobs, strict=True)
    ]
    write_page(out / f"{name}.html", name, Path(jobs[0][0].name).name, parts, typed())


def _answer(
    analyse: Callable[[Any], Any], command: str, job: tuple[Any, str, Path | None]
) -> Answer:
    table, title, folder = job
    try:
        result = analyse(table)
    except InputError as error:
        return _not_fitted(str(error))
    found = Answer(result.analysis, result.to_dict(), str(result))
    if folder is None:
        return found
    from popfate.questions.page import Part  # slow to import

    popfate.save(result, folder, label=title, command=command)
    return found._replace(part=Part.of(result, title, folder / f"{result.analysis}.png"))


def _each(work: Callable[[Any], Answer], jobs: list[Any]) -> Iterator[Answer]:
    """In order. The first is done here, so that the kernels are compiled only once."""
    from popfate.dynamics.threads import available_threads  # slow to import

    cores = min(available_threads(), len(jobs) // _FEW)
    alone = 1 if cores > 1 else len(jobs)
    for number, job in enumerate(jobs[:alone], 1):
        with showing_progress(f"Group {number} of {len(jobs)}: "):
            found = work(job)
        yield found
    if alone < len(jobs):
        with showing_progress():
            for number, found in enumerate(on_processes(work, jobs[alone:], cores, _lost), 2):
                progress(f"Group {number} of {len(jobs)}", number / len(jobs))
                yield found


def _lost(code: int) -> Answer:
    cause = f"was stopped by signal {-code}" if code < 0 else f"failed with code {code}"
    return _not_fitted(
        f"Its process {cause}, perhaps for lack of memory. Run it alone, with --where."
    )


def _not_fitted(why: str) -> Answer:
    return Answer("", {"error": why, "warnings": []}, f"Not fitted: {why}")
