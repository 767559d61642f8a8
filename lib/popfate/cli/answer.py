"""Run one analysis from the command line, whole or group by group, and show its result."""

import json
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import popfate
from popfate.cli.groups import answer_groups
from popfate.cli.options import typed
from popfate.cli.progress import showing_progress
from popfate.errors import InputError


def answer(name: str, *, as_json: bool, out: Path | None, **options: Any) -> None:
    analyse = getattr(popfate, name)
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out must be a folder, and {out} is a file.")
    options = {key: value for key, value in options.items() if value is not None}
    if "fix" in options:
        options["fix"] = _numbers("fix", options["fix"])
    if name == "project" and "where" in options:
        options["where"] = _pairs("where", options["where"])
    file, by = options.pop("file", None), options.pop("by", None)
    if by is not None and file is None:
        raise InputError("--by needs a file of counts.")
    if "scenario" in options:  # the reader's flags are about to be used up
        options["scenario"] = _read(
            options["scenario"], {k: options[k] for k in ("dates", "decimal") if k in options}
        )
    tables = [] if file is None else [_read(file, options)]
    if by is not None:
        from popfate.tables.layouts.read import groups_of

        groups = groups_of(tables[0], by)
        answer_groups(partial(analyse, **options), groups, by, as_json, out)
        return
    with showing_progress():
        result = analyse(*tables, **options)
    try:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result)
    finally:  # a reader such as `head` may have closed the pipe
        if out is not None:
            source = tables[0].name if file else options["model"] if name == "project" else ""
            popfate.save(result, out, label=Path(source).name, command=typed())


def _read(file: Path, options: dict[str, Any]) -> Any:
    """Takes the reader's flags out of `options`."""
    from popfate.tables.files.options import Options  # slow to import, and not needed for --help
    from popfate.tables.layouts.read import read_table

    pairs = {flag: _pairs(flag, options.pop(flag, [])) for flag in ("column", "where", "exclude")}
    columns = {role: "+".join(names) for role, names in pairs.pop("column").items()}
    others = {one.name: options.pop(one.name) for one in fields(Options) if one.name in options}
    return read_table(file, columns=columns, **pairs, **others)


def _pairs(flag: str, texts: list[str]) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or name.endswith(("!", "<", ">")):
            raise InputError(
                f"--{flag} takes NAME=VALUE, not {text!r}. To leave rows out, use --exclude."
            )
        pairs.setdefault(name.strip(), []).append(value)
    return pairs


def _numbers(flag: str, texts: list[str]) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in (text.split("=") for text in texts)}
    except ValueError:
        raise InputError(f"--{flag} takes NAME=NUMBER, not {' '.join(texts)!r}.") from None
