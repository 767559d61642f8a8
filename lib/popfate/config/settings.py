"""The whole config, checked before any job starts."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pydantic import BaseModel, Field, ValidationError, create_model, field_validator
from snakemake.utils import update_config

from popfate.config.analyses import Analysis, Name
from popfate.config.base import Count, Section, Spacing
from popfate.config.labels import read_config
from popfate.errors import InputError
from popfate.io.published import FILES, GITHUB, OPTIONAL
from popfate.sources import PACKAGE

STUDIES = sorted(path.parent.name for path in PACKAGE.glob("studies/*/settings.py"))


class Settings(Section):
    """The general keys. `validate` adds a section for each study's folder."""

    seed: int = Field(ge=0, lt=2**63)
    quick: bool = False
    cells_per_job: Count | None = None
    published_data: str = "none"
    download_from: str = GITHUB
    analyses: dict[Name, Analysis] = Field(default_factory=dict)

    @field_validator("published_data", mode="before")
    @classmethod
    def _names_a_source(cls, source: Any) -> Any:
        if source in (None, "none", "download"):
            return source or "none"
        folder = Path(str(source)).expanduser().resolve()
        if lacking := [
            name for name in FILES if name not in OPTIONAL and not (folder / name).is_file()
        ]:
            raise ValueError(f"must be none, download, or a folder that holds {lacking[0]}")
        return str(folder)


@cache
def _with_studies() -> type[Settings]:
    sections: dict[str, Any] = {
        name: (resolve_name(f"popfate.studies.{name}.settings:Study"), ...) for name in STUDIES
    }
    return create_model("Settings", __base__=Settings, **sections)


def validate(config: Mapping[str, Any]) -> Settings:
    try:
        return _with_studies().model_validate(_as_meant(config))
    except ValidationError as error:
        lines = [_explain(problem) for problem in error.errors()]
        raise InputError("\n  ".join(["The config is not valid.", *lines])) from None


def _as_meant(value: Any) -> Any:
    """YAML reads 1e-3 as text, and Snakemake's --config does so with null.

    The user's own analyses are left alone: they hold labels.
    """
    if value in ("null", "Null", "NULL", "None", "~"):
        return None
    if isinstance(value, Mapping):
        return {
            key: (item or {}) if key == "analyses" else _as_meant(item)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_as_meant(item) for item in value]
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?\d+\.?\d*[eE][-+]?\d+", value)
    return float(value) if is_number else value


def load(files: Iterable[Path], flags: Mapping[str, Any] | None = None) -> Settings:
    """From the defaults' file and then the layers over it; `flags` come last."""
    defaults, *layers = files
    return validate(laid_over(defaults, merged(layers, flags or {})))


def merged(files: Iterable[Path], flags: Mapping[str, Any]) -> dict[str, Any]:
    """As Snakemake does, the layers meet each other before they meet the defaults."""
    config: dict[str, Any] = {}
    for layer in (*map(read_config, files), flags):
        update_config(config, layer)
    return config


def laid_over(defaults: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    return merged([defaults], changes)


def schema() -> dict[str, Any]:
    """For editors. No key is required, since a config gives only what it changes."""
    found = _with_studies().model_json_schema()
    for name, part in {"": found, **found["$defs"]}.items():
        if name != "Analysis":
            part.pop("required", None)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | found


def _explain(problem: Mapping[str, Any]) -> str:
    keys = [key for key in problem["loc"] if isinstance(key, str)]
    where = ".".join(keys)
    if problem["type"] == "extra_forbidden":
        valid = _keys_under(keys[:-1])
        nearest = get_close_matches(keys[-1], valid, n=1, cutoff=0.3) if keys else []
        hint = f"Did you mean {nearest[0]}?" if nearest else f"The keys are {', '.join(valid)}."
        return f"{where}: no such key. {hint}"
    if problem["type"] == "missing":
        return f"{where}: is missing."
    message = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    given = "" if isinstance(problem["input"], dict) else f" (given {problem['input']!r})"
    return f"{where}: {message}{given}."


def _keys_under(keys: list[str]) -> list[str]:
    section: Any = _with_studies()
    for key in keys:
        section = section.model_fields[key].annotation
        if not (isinstance(section, type) and issubclass(section, BaseModel)):
            return list(Spacing.model_fields)
    return list(section.model_fields)
