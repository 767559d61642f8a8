"""Model files on disk: a user's, and the catalogue of built-in ones."""

from pathlib import Path
from typing import Any

import yaml

from popfate.errors import InputError
from popfate.io.files import PathLike

CATALOGUE = Path(__file__).parent / "catalogue"
_MAX_BYTES = 100_000


class _TextLoader(yaml.BaseLoader):
    """Every value stays text, and a key given twice is not silently lost."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value if isinstance(key.value, str)]
        if len(set(keys)) < len(keys):
            twice = next(key for i, key in enumerate(keys) if key in keys[:i])
            raise yaml.MarkedYAMLError(None, None, f"{twice} is given twice", node.start_mark)
        return super().construct_mapping(node, deep)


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
