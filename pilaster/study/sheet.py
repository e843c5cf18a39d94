"""The one reader of users' tables: finds the header and the rows, however the file was saved."""

import logging
import re
from collections import Counter
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

from pilaster.errors import InputError
from pilaster.study.cells import Row, split
from pilaster.study.text import decode, read_bytes
from pilaster.study.workbook import read_sheets

HEADER_WITHIN_ROWS = 50
DELIMITERS = ",;\t|"
ZIP_MARK, OLD_WORKBOOK_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

log = logging.getLogger(__name__)


class Sheet(NamedTuple):
    path: Path
    header: list[str]
    """Empty if the file is."""
    rows: list[Row]
    has_commas_between: bool
    """Then its program writes decimal points."""


def read_sheet(path: Path, known: Container[str] = ()) -> Sheet:
    """The header is the row that names the most `known` fields, or else the first full one."""
    data = read_bytes(path)
    if data.startswith(OLD_WORKBOOK_MARK):
        raise InputError(f"{path}: this workbook is .xls, or has a password. Save it as .xlsx.")
    delimiter = ""
    if data.startswith(ZIP_MARK):
        rows = _best_sheet(path, read_sheets(path, data), known)
    else:
        text = re.sub(r'\A"?sep=.?"?[,;\t]*(?=\n)', "", decode(path, data), flags=re.IGNORECASE)
        delimiter = _delimiter(path, text, known)
        rows = split(path, text, delimiter, strict=True)
    if not rows:
        return Sheet(path, [], [], has_commas_between=False)
    count, start = _header(rows, known)
    start = start if count else _first_full(rows)
    return Sheet(path, rows[start][1], rows[start + 1 :], delimiter == ",")


def field_name(heading: str) -> str:
    """`Length (mm)` is length_mm."""
    return re.sub(r"[\s\-()\[\]]+", "_", heading.lower()).strip("_")


def _header(rows: list[Row], known: Container[str]) -> tuple[int, int]:
    """How many fields the best row names, and its place."""
    counts = [sum(field_name(c) in known for c in cells) for _, cells in rows[:HEADER_WITHIN_ROWS]]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _first_full(rows: list[Row]) -> int:
    widths = [max(j for j, cell in enumerate(cells) if cell) for _, cells in rows]
    usual = Counter(widths).most_common(1)[0][0]
    return next(i for i, width in enumerate(widths) if width >= usual)


def _delimiter(path: Path, text: str, known: Container[str]) -> str:
    """The one that gives the best header. Without known fields, one that most lines have."""
    lines = text.lstrip("\n").split("\n", HEADER_WITHIN_ROWS)[:HEADER_WITHIN_ROWS]
    top, filled = "\n".join(lines), [line for line in lines if line.strip()]

    def merit(delimiter: str) -> tuple[int, bool]:
        is_usual = 2 * sum(delimiter in line for line in filled) > len(filled)
        count, _ = _header(split(path, top, delimiter, strict=False), known)
        return count, is_usual and delimiter != ","

    return max(DELIMITERS, key=merit)


def _best_sheet(path: Path, sheets: dict[str, list[Row]], known: Container[str]) -> list[Row]:
    """The first that looks like the table."""
    counts = {name: _header(rows, known)[0] for name, rows in sheets.items() if rows}
    alike = [name for name, count in counts.items() if 2 * count >= max(counts.values())]
    if len(alike) > 1:
        log.warning(
            "%s: only the sheet %s is read, and not %s.", path, alike[0], ", ".join(alike[1:])
        )
    return sheets[alike[0]] if alike else []
