"""Splits a table's text into rows of cells."""

import csv
import io
import re
from pathlib import Path

from pilaster.errors import InputError

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)

Row = tuple[int, list[str]]


def split(path: Path, text: str, delimiter: str, *, strict: bool) -> list[Row]:
    # Spaces beside a delimiter would hide a cell's quotes from the reader.
    text = re.sub(rf'" +(?=[{delimiter}\n])', '"', text)
    source = io.StringIO(text)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows: list[Row] = []
    try:
        for number, cells in enumerate(reader, 1):
            rows.append((number, [cell.strip() for cell in cells]))
    except csv.Error as error:
        raise InputError(f"{path}, row {len(rows) + 1}: {error}. Check its quotes.") from None
    return [row for row in rows if any(row[1])]
