"""How to read a table, where the table does not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from popfate.errors import InputError, require_choice, require_number
from popfate.tables.files.names import USUAL_NAMES

_CHOICES = {
    "decimal": (".", ","),
    "dates": ("dmy", "mdy", "ymd"),
    "wide": ("series", "time", "species"),
    "repeats": ("sum", "surveys"),
    "logged": ("e", "10", "2"),
    "temperature_unit": ("C", "K", "F"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each is a keyword of every analysis that reads a table, and a flag of its command."""

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)  # a value, or a list of them
    exclude: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    start: str | None = None
    wide: str | None = None
    ignore: Sequence[str] = ()
    sum: str | None = None  # the columns that are parts of the count, joined by +
    repeats: str | None = None
    match_case: bool = False
    logged: str | None = None
    plate_map: str | None = None
    blank: Sequence[str] = ()
    species: Sequence[str] = ()  # the table's names, in the model's order
    sampled_volume: float | None = None
    total_volume: float | None = None
    dilution: float | None = None
    temperature_unit: str | None = None

    def __post_init__(self) -> None:
        for name in ("ignore", "blank", "species"):
            if isinstance(one := getattr(self, name), str):
                object.__setattr__(self, name, [one])
        if isinstance(self.sum, list | tuple):
            object.__setattr__(self, "sum", "+".join(self.sum))
        if self.logged is not None:
            object.__setattr__(self, "logged", str(self.logged))
        if self.temperature_unit:
            object.__setattr__(self, "temperature_unit", self.temperature_unit[0].upper())
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                require_choice("--" + name.replace("_", "-"), value, choices)
        for name in ("sampled_volume", "total_volume"):
            if (value := getattr(self, name)) is not None:
                require_number("--" + name.replace("_", "-"), value, above=0)
        if self.dilution is not None:
            require_number("--dilution", self.dilution, at_least=1)
        for role in self.columns:
            if role not in USUAL_NAMES:
                raise InputError(
                    f"--column: {role!r} is not a role. Roles: {', '.join(USUAL_NAMES)}."
                )
