"""Model files on disk: a user's, and the catalogue of built-in ones."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from string import Template
from typing import Any

import yaml

from popfate.errors import InputError
from popfate.io.files import PathLike
from popfate.io.yaml_nodes import check_nodes

CATALOGUE = Path(__file__).parent / "catalogue"
_MAX_BYTES = 1_000_000  # room for a model at the limits on stages and moves, as --out writes it


class _TextLoader(yaml.BaseLoader):
    """Every value stays text."""

    def construct_document(self, node: Any) -> Any:
        check_nodes(node)
        return super().construct_document(node)


def read_model_file(path: PathLike) -> Any:
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise InputError(f"The model {path} is over {_MAX_BYTES:,} bytes, which is the limit.")
        if not content.startswith((b"\xff\xfe", b"\xfe\xff")):
            # A stray accent in a comment must not lose the model.
            content = content.decode(errors="replace").encode()
        return yaml.load(content, _TextLoader)
    except (OSError, yaml.YAMLError, RecursionError) as error:
        why = " ".join(str(getattr(error, "strerror", None) or error).split())
        raise InputError(f"Cannot read the model {path}: {why}") from None


def built_in_names() -> list[str]:
    return sorted(path.stem for path in CATALOGUE.glob("*.yaml"))


def built_in_file(name: str) -> Path:
    if (stem := name.lower().replace("-", "_")) not in built_in_names():
        raise InputError(
            f"There is no model called {name!r}. Give a file, or one of: "
            f"{', '.join(built_in_names())}."
        )
    return CATALOGUE / f"{stem}.yaml"


@lru_cache(64)
def catalogue_part(name: str, **constants: Any) -> Mapping[str, Any]:
    """Read a file of `catalogue/shared`, with each constant in place of its $name."""
    text = (CATALOGUE / "shared" / f"{name}.yaml").read_text(encoding="utf-8")
    return yaml.load(Template(text).safe_substitute(constants), _TextLoader)


def as_yaml(source: Mapping[str, Any]) -> str:
    """Write a model as a file that reads back as the same model."""
    return yaml.safe_dump(
        _plain(source), sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )


def _plain(value: Any) -> Any:
    """Make a value plain for YAML. Numbers lose their quotes, if that keeps their text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, bool):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(str(value))) == str(value) and str(value)[-1].isdigit():
                return kind(str(value))
    return {"null": None, "true": True, "false": False}.get(str(value), str(value))
