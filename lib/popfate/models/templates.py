"""Writing out a part of the catalogue for each of several species."""

from collections.abc import Mapping, Sequence
from typing import Any

Marks = Mapping[str, str]  # what stands in place of each <mark>


def repeated(template: Any, marks: Sequence[Marks]) -> Any:
    """Give each entry once for every set of `marks` that fills its key."""
    if isinstance(template, Mapping):
        return {
            _filled(key, own): repeated(value, [own] if "<" in key else marks)
            for key, value in template.items()
            for own in (marks if "<" in key else marks[:1])
            if "<" not in _filled(key, own)
        }
    if isinstance(template, list):
        return list(dict.fromkeys(_filled(item, own) for item in template for own in marks))
    return _filled(template, marks[0])


def _filled(text: str, marks: Marks) -> str:
    for mark, value in marks.items():
        text = text.replace(f"<{mark}>", value)
    return text
