"""An analysis listed in the config: its groups, the fit of one, and the table of all."""

import inspect
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from difflib import get_close_matches
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np
import xarray as xr
from pydantic import ConfigDict, TypeAdapter, ValidationError

from popfate.errors import InputError
from popfate.io.cubes import open_cube, write_cube
from popfate.io.files import PathLike, folder_names, write_text
from popfate.io.rows import as_csv
from popfate.questions.counted import is_file
from popfate.questions.result import Result
from popfate.tables.files.formats import Unreadable
from popfate.tables.files.options import Options
from popfate.tables.layouts.read import groups_of, read_table

_READING = {field.name: field.type for field in fields(Options)}
_AS_TEXT = {"links": str, "scenario": str, "model": str | list[str]}
_STATISTICS = ["estimate", "sd", "lower", "upper"]
_LENIENT = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True)


@dataclass(frozen=True)
class Listed:
    name: str
    question: str
    file: str
    by: str | None
    options: dict[str, Any]

    @classmethod
    def checked(cls, name: str, entry: Mapping[str, Any], seed: int) -> "Listed":
        """From a config entry, refusing by name any option that the question would refuse."""
        given = {"from_" if key == "from" else key: value for key, value in entry.items()}
        listed = cls(name, given.pop("question"), given.pop("file"), given.pop("by"), {})
        keywords = inspect.signature(listed.function).parameters.values()
        own = {one.name: one for one in keywords if one.kind == one.KEYWORD_ONLY}
        if listed.question == "project" and listed.by:
            raise InputError(f"analyses.{name}.by: a projection has no rows to group.")
        types: dict[str, Any] = (
            ({} if listed.question == "project" else _READING)
            | {key: one.annotation for key, one in own.items()}
            | {key: kind for key, kind in _AS_TEXT.items() if key in own}
        )
        given = {"seed": seed} | given if "seed" in own else given
        if lacking := [
            key for key, one in own.items() if one.default is one.empty and key not in given
        ]:
            raise InputError(f"analyses.{name}.{lacking[0]}: is missing.")
        for key, value in given.items():
            if key not in types:
                nearest = get_close_matches(key, [*types, "by"], n=1, cutoff=0)[0]
                raise InputError(f"analyses.{name}.{key}: no such key. Did you mean {nearest}?")
            plain = json.loads(json.dumps(value, default=str))  # YAML makes dates of its own accord
            try:
                listed.options[key] = TypeAdapter(types[key], config=_LENIENT).validate_python(
                    plain
                )
            except ValidationError as error:
                raise InputError(f"analyses.{name}.{key}: {error.errors()[0]['msg']}.") from None
        try:
            with suppress(Unreadable):  # options are checked before the file is opened
                listed.function(f"{listed.file}/none", **listed.options)
            listed.groups  # noqa: B018 (reading the file now names a bad `by` before any job)
        except InputError as error:
            raise InputError(f"analyses.{name}: {error}") from None
        return listed

    @property
    def module(self) -> str:
        return f"popfate.questions.{self.question}.answer"

    @property
    def function(self) -> Callable[..., Result]:
        return resolve_name(f"{self.module}:{self.question}")

    @property
    def files(self) -> list[str]:
        models = np.atleast_1d(self.options.get("model") or []).tolist()
        return [
            self.file,
            *filter(None, map(self.options.get, ("links", "scenario", "plate_map"))),
            *filter(is_file, models),
        ]

    @property
    def entry(self) -> dict[str, Any]:
        """Plain values from which a job makes this again."""
        return asdict(self)

    @property
    def figures(self) -> list[str]:
        return [f"results/figures/analyses/{self.name}/{safe}.png" for safe in self.groups]

    @property
    def cube(self) -> str:
        return f"results/analyses/{self.name}.nc"

    @property
    def targets(self) -> list[str]:
        return [self.cube, *self.figures]

    def _tables(self) -> dict[str, Any]:
        if self.question == "project":  # its file is a model or a matrix, and no table of rows
            return {"all": self.file}
        table = read_table(self.file, **{k: v for k, v in self.options.items() if k in _READING})
        return groups_of(table, self.by) if self.by else {"all": table}

    @cached_property
    def groups(self) -> dict[str, str]:
        """Labels, by the safe name that their files get."""
        return {
            safe: label
            for label, safe in folder_names(self._tables() if self.by else ["all"]).items()
        }

    def fit(self, label: str, path: PathLike) -> None:
        """A group that cannot be fitted gets a cube that says why."""
        try:
            result = self.function(self._tables()[label], **self.options)
            cube, answers, summary = result.cube, result.to_dict(), str(result)
        except InputError as error:
            cube = xr.Dataset()
            answers = {"error": str(error), "warnings": []}
            summary = f"Not fitted: {error}"
        about = {
            "analysis": self.question,
            "group": label,
            "summary": summary,
            "result": json.dumps(answers),
        }
        title = f"{self.name}: {self.by} = {label}" if self.by else self.name
        write_cube(cube.assign_attrs(about, title=title), path, config=self.options)

    def gather(
        self, group_files: Sequence[PathLike], *, cube: PathLike, table: PathLike, answers: PathLike
    ) -> None:
        found = [open_cube(file).attrs for file in group_files]
        results = {one["group"]: json.loads(one["result"]) for one in found}
        numbers = {label: dict(_numbers(result)) for label, result in results.items()}
        quantities = list(dict.fromkeys(name for row in numbers.values() for name in row))
        values = np.array(
            [[row.get(name, [np.nan] * 4) for name in quantities] for row in numbers.values()],
            dtype=float,
        )
        status = [result.get("error", "ok") for result in results.values()]
        gathered = xr.Dataset(
            {
                "value": (
                    ("group", "quantity", "statistic"),
                    values.reshape(len(results), -1, 4),
                    {"long_name": "answers"},
                ),
                "status": ("group", status, {"long_name": "ok, or why it was not fitted"}),
                "summary": ("group", [one["summary"] for one in found], {"long_name": "summary"}),
            },
            {
                "group": list(results),
                "quantity": np.array(quantities, dtype=str),
                "statistic": _STATISTICS,
            },
            {"analysis": self.question, "name": self.name, "file": self.file, "by": self.by or ""},
        )
        write_cube(gathered, cube, config=self.options)
        rows = [
            {"group": label, "status": state, "quantity": name}
            | {
                key: "" if value is None else f"{value:.6g}"
                for key, value in zip(_STATISTICS, row, strict=True)
            }
            for label, state in zip(results, status, strict=True)
            for name, row in (numbers[label] or {"": [None] * 4}).items()
        ]
        write_text(table, as_csv(rows))
        write_text(answers, json.dumps({"by": self.by, "groups": results}, indent=2) + "\n")


def listed_analyses(settings: Any) -> dict[str, Listed]:
    entries = settings.analyses.items()
    return {
        name: Listed.checked(name, entry.model_dump(), settings.seed) for name, entry in entries
    }


def _series_numbers(entry: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for i, time in enumerate(entry["times"]):
        lower, _, median, _, upper = (row[i] for row in entry["size"])
        yield f"{entry['name']}.size.{time:g}", [median, None, lower, upper]
        for name in ("p_extinct", "p_below_threshold"):
            if entry.get(name) is not None:
                ends = (row[i] for row in entry[f"{name}_interval"])
                yield f"{entry['name']}.{name}.{time:g}", [entry[name][i], None, *ends]


def _numbers(answers: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in answers.items():
        if isinstance(value, dict) and list(value) == _STATISTICS:
            yield prefix + key, list(value.values())
        elif isinstance(value, dict) and "times" in value:  # a total
            yield from ((prefix + name, row) for name, row in _series_numbers(value))
        elif isinstance(value, dict) and prefix + key != "settings":
            yield from _numbers(value, f"{prefix}{key}.")
        elif key == "series" and prefix != "red_list.":  # of a forecast or a trend
            for entry in value:
                yield from ((prefix + name, row) for name, row in _series_numbers(entry))
        elif isinstance(value, int | float):
            yield prefix + key, [float(value), None, None, None]
