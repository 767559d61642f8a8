"""R's data frames, matrices, time series and vectors, from rds and rda files."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from popfate.tables.files.cells import Contents, as_text, check_cells, check_rows, rows_of_frame

_DEEPEST = 10  # lists within lists
_NO_ZONE = (
    "Its date-times name no time zone, so they were taken as UTC. If dates fall a day early, give "
    "them their zone in R, or save them as Date."
)


def r_objects(path: Path, raw: bytes) -> Contents:
    import rdata

    notes: list[str] = []
    frames, lesser = {}, set()

    def date_times(values: Any, attributes: Mapping[str, Any]) -> Any:
        notes[:] = notes if _zone(attributes) else [_NO_ZONE]
        return _date_times(values, attributes)

    # The library would leave these as plain numbers.
    classes: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        **_CLASSES,
        "POSIXct": date_times,
    }
    with warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(raw, altrep_constructor_dict=_bounded_sequences(path))
        converter = rdata.conversion.SimpleConverter(classes, default_encoding="utf-8")
        is_workspace = raw.startswith(b"RD")
        for name, one in _named(parsed.object, is_workspace):
            # A workspace may hold anything, and what cannot be converted is no table.
            with suppress(Exception):
                for label, key, part in _leaves(name, name, converter.convert(one), _DEEPEST):
                    with suppress(Exception):
                        if (frame := _as_frame(key, part)) is not None:
                            shown = label if is_workspace else label.removeprefix("data$")
                            frames[shown] = frame
                            lesser |= {shown} if label != name or np.ndim(part) == 1 else set()
    check_cells(path, 0, sum(frame.size for frame in frames.values()))
    sheets = {name: rows_of_frame(one) for name, one in frames.items()}
    return Contents(None, sheets, notes, frozenset(lesser))


def _bounded_sequences(path: Path) -> dict[bytes, Any]:
    """R stores 1:n in a few bytes, however large n is."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    lengths = []

    def bounded(expand: Any, state: Any) -> Any:
        lengths.append(int(state.value[0]))
        check_rows(path, max(lengths[-1], sum(lengths) // 2))
        return expand(state)

    return {
        name: partial(bounded, expand) if name.startswith(b"compact") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }


def _leaves(label: str, key: str, found: Any, depth: int) -> Iterator[tuple[str, str, Any]]:
    """Give all that lists hold, each with its path as R writes it, and its own name."""
    if isinstance(found, dict) and depth:
        for name, part in found.items():
            yield from _leaves(f"{label}${name}", str(name), part, depth - 1)
    elif isinstance(found, list) and depth:
        for number, part in enumerate(found, 1):
            yield from _leaves(f"{label}[[{number}]]", key, part, depth - 1)
    else:
        yield label, key, found


def _named(top: Any, is_workspace: bool) -> Iterator[tuple[str, Any]]:
    if not is_workspace:
        yield "data", top
        return
    while top.tag is not None:
        symbol = top.tag.referenced_object or top.tag
        yield symbol.value.value.decode(errors="replace"), top.value[0]
        top = top.value[1]


def _as_frame(name: str, found: Any) -> pd.DataFrame | None:
    if np.ndim(found) == 1 and not isinstance(found, list) and len(found) > 1:
        values = (
            found.to_pandas()
            if hasattr(found, "to_pandas")
            else pd.Series(np.ma.filled(found.astype(float), np.nan))
        )
        steps = values.index if hasattr(found, "to_pandas") else values.index + 1
        return pd.DataFrame({"step": steps, name: values.to_numpy()})
    if np.ndim(found) != 2:
        return None
    frame = found.to_pandas() if hasattr(found, "to_pandas") else found
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame(np.ma.filled(found.astype(float), np.nan)).rename(
            columns=lambda i: f"V{i + 1}"
        )
    frame = frame.rename_axis(None).rename_axis(columns=None)
    numbered = frame.index.dtype.kind in "iu" and not (frame.index > 1700).all()
    return frame if numbered else frame.reset_index(names="")


def _numbers(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _zone(attributes: Mapping[str, Any]) -> str:
    return str(np.ravel(attributes.get("tzone", ""))[0])


def _date_times(values: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of the first one, so that neither a date nor a gap shifts."""
    stamps = pd.to_datetime(_numbers(values), unit="s")
    zone = _zone(attributes) or "UTC"
    return (stamps + stamps.min().tz_localize("UTC").tz_convert(zone).utcoffset()).to_numpy()


def _long_integers(values: Any, _: Any) -> Any:
    whole = np.ascontiguousarray(values, dtype=float).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, "", whole.astype(str))


def _durations(values: Any, attributes: Mapping[str, Any]) -> Any:
    unit = np.ravel(attributes["units"])[0]
    return np.array(
        [f"{as_text(x)} {unit}" if x == x else "" for x in _numbers(values).tolist()], object
    )


def _time_series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    table = _numbers(values).reshape(len(values), -1)
    names = values.coords[values.dims[-1]].values if hasattr(values, "dims") else ["count"]
    time = (start + np.arange(len(table)) / frequency).round(9)
    return pd.DataFrame(
        table, pd.Index(time, name="year" if start > 1700 else "time"), names
    ).reset_index()


_CLASSES = {
    "Date": lambda values, _: pd.to_datetime(_numbers(values), unit="D").to_numpy(),
    "integer64": _long_integers,
    "difftime": _durations,
    "ts": _time_series,
    "mts": _time_series,
}
