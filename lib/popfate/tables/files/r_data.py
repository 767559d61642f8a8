"""R's data frames, matrices, time series and vectors, from rds and rda files."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from popfate.tables.files.cells import Contents, as_text, rows_of_frame


def r_objects(raw: bytes) -> Contents:
    import rdata

    # The library would leave these as plain numbers.
    classes: dict[Any, Any] = {**rdata.conversion.DEFAULT_CLASS_MAP, **_CLASSES}
    frames, lesser = {}, set()
    with warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(raw)
        converter = rdata.conversion.SimpleConverter(classes, default_encoding="utf-8")
        for name, one in _named(parsed.object, raw.startswith(b"RD")):
            # A workspace may hold anything, and what cannot be converted is no table.
            with suppress(Exception):
                found = converter.convert(one)
                for key, part in (found if isinstance(found, dict) else {name: found}).items():
                    if (frame := _as_frame(str(key), part)) is not None:
                        label = (
                            name
                            if part is found
                            else str(key)
                            if name == "data"
                            else f"{name}${key}"
                        )
                        frames[label] = frame
                        lesser |= {label} if part is not found or np.ndim(part) == 1 else set()
    return Contents(
        None, {name: rows_of_frame(one) for name, one in frames.items()}, [], frozenset(lesser)
    )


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


def _date_times(values: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of the first one, so that neither a date nor a gap shifts."""
    stamps = pd.to_datetime(_numbers(values), unit="s")
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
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
    "POSIXct": _date_times,
    "integer64": _long_integers,
    "difftime": _durations,
    "ts": _time_series,
    "mts": _time_series,
}
