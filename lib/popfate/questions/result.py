"""What every analysis returns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from popfate.inference.posterior import Estimate
from popfate.models.model import Model


@dataclass(frozen=True, repr=False, eq=False)
class Result(Mapping[str, Any]):
    """The command's JSON keys, as items or attributes. Printing it gives the summary.

    Args:
        analysis: The name of the analysis.
        answers: Its own keys, which docs/commands.md lists.
        lines: The tables of the printed summary.
        warnings: Reasons to doubt the answers.
        cube: All that the plot shows.
        settings: Those that the analysis ran with.
        notes: How the table was read.
        posterior: Of a fit to counts, by chain and draw.
        fitted_models: By name, the likeliest first.
        opening: The answer in two or three plain sentences.
        sampling_notes: How the numbers were computed and checked.
        methods_text: Sentences for the methods section of a paper.
    """

    analysis: str
    answers: dict[str, Any]
    lines: list[str]
    warnings: list[str]
    cube: xr.Dataset
    settings: dict[str, Any]
    notes: Sequence[str] = ()
    posterior: xr.Dataset | None = None
    fitted_models: Mapping[str, Model] = field(default_factory=dict)
    opening: Sequence[str] = ()
    sampling_notes: Sequence[str] = ()
    methods_text: Sequence[str] = ()

    def _items(self) -> dict[str, Any]:
        return self.answers | {
            "warnings": self.warnings,
            "notes": self.notes,
            "settings": self.settings,
        }

    def __getitem__(self, key: str) -> Any:
        return self._items()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items())

    def __len__(self) -> int:
        return len(self._items())

    def __getattr__(self, key: str) -> Any:
        try:
            return self.__dict__["answers"][key]
        except KeyError:
            raise AttributeError(key) from None

    def __repr__(self) -> str:
        warnings = [f"Warning: {text}" for text in self.warnings]
        parts = self.opening, warnings, self.lines, self.notes, self.sampling_notes
        return "\n\n".join("\n".join(part).strip("\n") for part in parts if part)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are valid JSON: what is not finite becomes None."""
        return _plain(self._items())


def _plain(value: Any) -> Any:
    if isinstance(value, Estimate):
        value = asdict(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def described(found: Estimate, unit: str = "") -> str:
    """To the digits that the interval supports."""
    width = min(found.upper - found.lower, abs(found.estimate) * 10 or math.inf)
    digits = min(max(1 - math.floor(math.log10(width / 2)), 0), 12) if 0 < width < math.inf else 3
    value, lower, upper = (f"{x:,.{digits}f}" for x in (found.estimate, found.lower, found.upper))
    return f"{value}{' ' if unit else ''}{unit} (95% interval {lower} to {upper})"


def size_words(size: float) -> str:
    return f"{size:,.0f}" if 100 <= size < 1e12 else f"{size:.3g}"


def percent_change(found: Estimate, digits: int = 0, unit: str = "") -> str:
    value, lower, upper = (
        f"{round(100 * x, digits) + 0.0:+,.{digits}f}%"
        for x in (found.estimate, found.lower, found.upper)
    )
    return f"{value}{' ' if unit else ''}{unit} (95% interval {lower} to {upper})"


def chance(probability: float) -> str:
    """Never certain, since Monte Carlo cannot show that."""
    if probability < 0.001:
        return "below 0.1%"
    return "above 99.9%" if probability > 0.999 else f"{probability:.1%}"


def doubted(ends: Sequence[float], words: str = "") -> str:
    """Give a risk's range, to follow it; or nothing, if the risk has none to speak of."""
    lower, upper = ends
    return f" ({words}{lower:.0%} to {upper:.0%})" if upper - lower > 0.01 else ""


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out a table: names to the left, and all else to the right."""
    rows = [[" ".join(cell.split()) or "-" for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    ]


def power_of_ten(log10: float) -> str:
    if math.isinf(log10):
        return "0"
    if -3 < log10 < 6:
        return f"{10**log10:,.0f}" if log10 > 3 else f"{10**log10:.4g}"
    exponent = math.floor(log10 + 2e-3)
    return f"{10 ** (log10 - exponent):.2f}e{exponent}"
