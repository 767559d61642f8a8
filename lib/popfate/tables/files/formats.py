"""A file's bytes as rows of text. The format is told from the contents, not from the name."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from popfate.errors import InputError
from popfate.tables.files.cells import MAX_COLUMNS, Contents, Rows, check_cells, check_rows
from popfate.tables.files.names import tidy
from popfate.tables.files.r_data import r_objects
from popfate.tables.files.workbooks import workbook

MAX_BYTES = 300_000_000
_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_R_HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6})")
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949)]
DELIMITERS = (",", ";", "\t", "|", " ")


class Unreadable(InputError):
    pass


def load(path: Path, encoding: str | None) -> Contents:
    try:
        _check_size(path, path.stat().st_size)
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise Unreadable(f"Cannot read {path}: {error.strerror}.") from None
    try:
        for magic, opener in _PACKED.items():
            if raw.startswith(magic):
                raw = opener(io.BytesIO(raw)).read(MAX_BYTES + 1)
        _check_size(path, len(raw))
        if raw.startswith(b"PK\3\4"):
            _check_size(
                path, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            )
        if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            return workbook(path, raw)
        if _R_HEADER.match(raw):
            return r_objects(path, raw)
    except InputError:
        raise
    except Exception as error:  # each library has its own family of errors
        raise InputError(
            f"{path} is damaged, or is not a table: {error}. Save it again, as CSV if need be."
        ) from None
    text, notes = _decode(path, raw, encoding)
    check_rows(path, max(text.count("\n"), text.count("\r")))
    long_lines = re.findall(rf"(?<![^\r\n])[^\r\n]{{{MAX_COLUMNS},}}", text)
    columns = (line.count(one) for line in long_lines for one in DELIMITERS)
    check_cells(path, max(columns, default=0), max(map(text.count, DELIMITERS)))
    return Contents(text, {}, notes)


def _check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path} holds more than {MAX_BYTES // 10**6} MB, which is the limit. Split it."
        )


def _decode(path: Path, raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _BOMS.items() if raw.startswith(mark)), None)
    if not marked and raw[:200].count(0) > len(raw[:200]) / 4:
        marked = "utf-16-le" if raw[0] else "utf-16-be"
    notes = []
    try:
        text = raw.decode(encoding or marked or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding or marked:
            raise InputError(
                f"{path} is not {encoding or marked} text ({error}). Give its --encoding."
            ) from None
        text = _western(path, raw)
        notes.append(
            "The text is not UTF-8, and was read as cp1252. If labels look wrong, give --encoding."
        )
    if "\0" in text:
        raise InputError(
            f"{path} has a NUL byte in line {_line(raw, raw.index(0))}, so it is damaged or is not "
            "text. popfate reads CSV, TSV, xlsx, xls, ods and R data."
        )
    return text.removeprefix("\ufeff"), notes


def _line(raw: bytes, position: int) -> int:
    return len(raw[: position + 1].splitlines())


def _western(path: Path, raw: bytes) -> str:
    """Lone accents among ASCII letters are taken for Western. Other scripts cannot be told apart
    from a few labels, so they are asked about."""
    if re.search(rb"[\x80-\xff]{2}", raw):
        from charset_normalizer import from_bytes

        lenient = raw.decode(errors="surrogateescape")
        stray = [found.start() for found in re.finditer("[\udc80-\udcff]", lenient)]
        if len(re.findall(r"[^\x00-\x7f]", lenient)) > 2 * len(stray):
            line = lenient.count("\n", 0, stray[0]) + 1
            raise InputError(
                f"{path} is UTF-8 but for a stray byte in line {line}. Type that line again."
            )
        if re.search(rb"[\x80-\xff]{3}|([\x80-\xff][\x40-\xff]){3}", raw):
            likely = [
                match.encoding for match in from_bytes(raw[:100_000], cp_isolation=_CODE_PAGES)
            ]
            raise InputError(
                f"{path} is not UTF-8. Give its --encoding; it may be "
                f"{', '.join(likely[:4] or _CODE_PAGES)}."
            )
    return raw.decode("cp1252", errors="replace")


def split(name: str, text: str, delimiter: str, most: int | None = None) -> Rows:
    """With `most`, a trial on the first rows, which never fails."""
    return list(
        islice(_records(name, text[:200_000] if most else text, delimiter, trial=bool(most)), most)
    )


def _records(name: str, text: str, delimiter: str, trial: bool) -> Iterator[tuple[int, list[str]]]:
    if delimiter == "\t" and '"' in text and (lines := _even_lines(text, trial)):
        # Downloads with tabs quote nothing, so a quotation mark is just part of a remark.
        for number, line in enumerate(lines, 1):
            yield number, [tidy(_unquoted(cell.strip())) for cell in line.split("\t")]
        return
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            # A note may run over lines, but a stray quote swallows the rows that follow it.
            if (
                reader.line_num > number
                and not trial
                and any(_swallowed(cell, delimiter, len(row)) for cell in row)
            ):
                raise csv.Error("a quotation mark is not closed")
            yield number, [tidy(cell) for cell in row]
            number = reader.line_num + 1
    except csv.Error as error:
        if not trial:
            raise InputError(f"{name}, row {number}: {error}. Correct that row.") from None


def _even_lines(text: str, trial: bool) -> list[str]:
    """Return the lines if all have the same number of tabs. A trial's last may be cut short."""
    lines = re.split(r"\r\n?|\n", text.rstrip("\r\n"))[: -1 if trial else None]
    tabs = {line.count("\t") for line in lines}
    return lines if len(tabs) == 1 and min(tabs) > 1 else []


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def _swallowed(cell: str, delimiter: str, width: int) -> bool:
    lines = cell.split("\n")[1:]
    return any(
        line.count(delimiter) >= max(width - 1, 1) and re.search(r"\d", line) for line in lines
    )
