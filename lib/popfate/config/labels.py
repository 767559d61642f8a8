"""Reading a config so that the labels in its analyses stay text.

YAML 1.1 would make 8 of plot 010, 1.1 of 1.10, and false of no.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from snakemake.utils import update_config

from popfate.errors import InputError
from popfate.io.yaml_nodes import check_nodes

_TAG = "tag:yaml.org,2002:"


class _Loader(yaml.SafeLoader):
    def construct_document(self, node: Any) -> Any:
        check_nodes(node)
        _keep_text(node, inside=False)
        return super().construct_document(node)


def _keep_text(node: yaml.Node, inside: bool) -> None:
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if inside and key.tag != f"{_TAG}merge":
                key.tag = f"{_TAG}str"
            _keep_text(value, inside or key.value == "analyses")
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _keep_text(item, inside)
    elif inside and node.tag != f"{_TAG}null" and not _prints_as_written(node):
        node.tag = f"{_TAG}str"


def _prints_as_written(node: yaml.Node) -> bool:
    """Whether it is a number that can stay one."""
    kind = int if node.tag == f"{_TAG}int" else float
    try:
        return bool(str(kind(node.value)) == node.value)
    except ValueError:
        return False


def read_config(file: Path) -> dict[str, Any]:
    try:
        layer = yaml.load(file.read_bytes(), _Loader) or {}
    except (OSError, yaml.YAMLError, RecursionError) as error:
        raise InputError(f"Cannot read the config {file}: {error}") from None
    if not isinstance(layer, dict):
        raise InputError(f"The config {file} must hold keys and values, such as `seed: 1`.")
    return layer


def with_labels_as_text(
    config: Mapping[str, Any], files: Iterable[Any], flags: Mapping[str, Any]
) -> dict[str, Any]:
    """Read again the analyses that Snakemake took from these files and flags."""
    plain: dict[str, Any] = {}
    as_text: dict[str, Any] = {}
    for file in map(Path, files if config.get("analyses") else ()):
        with suppress(yaml.YAMLError):  # JSON with tabs, whose labels are quoted anyway
            update_config(plain, yaml.safe_load(file.read_bytes()) or {})
            update_config(as_text, read_config(file))
    for layers in (plain, as_text):
        update_config(layers, flags)
    for theirs, ours in _sections(plain, as_text):
        if theirs.get("analyses") and theirs["analyses"] == config.get("analyses"):
            return {**config, "analyses": ours["analyses"]}
    return dict(config)


def _sections(plain: Any, as_text: Any) -> Iterator[tuple[Any, Any]]:
    """A workflow that imports this one may keep our config under a key of its own."""
    if isinstance(plain, Mapping) and isinstance(as_text, Mapping):
        yield plain, as_text
        for key in plain:
            yield from _sections(plain[key], as_text.get(key))
