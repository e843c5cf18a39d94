"""Reads a column table, and reports all of its mistakes at once."""

import logging
import re
from pathlib import Path

from pydantic import ValidationError

from pilaster.errors import InputError
from pilaster.study.cells import NUMBER, Row, split
from pilaster.study.column import Column
from pilaster.study.messages import explain, nearest, refuse
from pilaster.study.text import read_text

FIELDS = Column.model_fields
TEXT_FIELDS = ("id", "source", "support")
HEADER_WITHIN_ROWS = 50
COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

log = logging.getLogger(__name__)


def read_columns(path: Path) -> list[Column]:
    (_, header), *rows = _rows_from_header(path)
    names = _field_names(path, header)
    if not rows:
        raise InputError(f"{path}: there is a header but no column. Add a row for each column.")
    has_commas = any(
        "," in cell and NUMBER.fullmatch(cell)
        for _, cells in rows
        for name, cell in zip(names, cells, strict=False)
        if name in FIELDS and name not in TEXT_FIELDS
    )
    columns: list[Column] = []
    problems: list[str] = []
    first_row: dict[str, int] = {}
    for number, cells in rows:
        given = {name: cell for name, cell in zip(names, cells, strict=False) if name and cell}
        column, mistakes = _column(given, has_commas)
        if any(cells[len(names) :]):
            mistakes = ["has more cells than the header. Put quotes around a cell with a comma."]
        elif len(cells) <= max(i for i, name in enumerate(names) if name) and column:
            log.warning("%s, row %d is shorter than the header: is a cell missing?", path, number)
        if "id" in given and first_row.setdefault(given["id"], number) != number:
            mistakes.append(f"row {first_row[given['id']]} has this id too. Give each its own.")
        place = f"{path}, row {number}" + (f" ({given['id']})" if "id" in given else "")
        problems += [f"{place}: {mistake}" for mistake in mistakes]
        if column:
            columns.append(column)
    if problems:
        raise refuse(problems)
    return columns


def _rows_from_header(path: Path) -> list[Row]:
    """The rows that are not empty, from the one that names the most fields, however it is split."""
    text = read_text(path)
    top = "\n".join(text.split("\n", HEADER_WITHIN_ROWS)[:HEADER_WITHIN_ROWS])
    known, start, delimiter = max(
        (
            (sum(_normal(cell) in FIELDS for cell in cells), -number, delimiter)
            for delimiter in ",;\t|"
            for number, cells in split(path, top, delimiter, strict=False)
        ),
        default=(0, 0, ","),
    )
    if known < 2:
        required = ", ".join(name for name, field in FIELDS.items() if field.is_required())
        raise InputError(f"{path}: there is no header. The first row must name {required}.")
    return [row for row in split(path, text, delimiter, strict=True) if row[0] >= -start]


def _normal(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.lower())


def _field_names(path: Path, header: list[str]) -> list[str]:
    """The field under each heading, or "" where the heading is to be ignored."""
    names = [_normal(heading) for heading in header]
    absent = [name for name in FIELDS if name not in names]
    problems = []
    for heading, name in zip(header, names, strict=True):
        if name in FIELDS or not name:
            continue
        # Ignoring a misspelt optional field would silently analyse another column.
        stem = name.rpartition("_")[0]
        if match := nearest(name, absent, 0.75) or nearest(stem, absent, 1.0):
            problems.append(f"{heading} is not a known field. Did you mean {match}?")
            absent.remove(match)
        else:
            log.warning("%s: %s is not a known field, and is ignored.", path, heading)
    problems += [f"{name} is missing. Add it." for name in absent if FIELDS[name].is_required()]
    problems += [f"{name} stands twice. Remove one." for name in FIELDS if names.count(name) > 1]
    if problems:
        raise refuse([f"{path}, header: {problem}" for problem in problems])
    return [name if name in FIELDS else "" for name in names]


def _column(given: dict[str, str], has_commas: bool) -> tuple[Column | None, list[str]]:
    values: dict[str, object] = {}
    mistakes = {}
    for name, cell in given.items():
        cell = cell if name in TEXT_FIELDS else cell.replace("\N{MINUS SIGN}", "-")
        if name in TEXT_FIELDS:
            values[name] = cell.lower() if name == "support" else cell
        elif not NUMBER.fullmatch(cell):
            mistakes[name] = f'{name} is "{cell}". Give a plain number, with no unit or grouping.'
        elif has_commas and COULD_BE_THOUSANDS.fullmatch(cell):
            mistakes[name] = (
                f'{name} is "{cell}", which could be in thousands or have three decimals. '
                "Leave out the separator, or add a zero at the end."
            )
        else:
            number = float(cell.replace(",", "."))
            values[name] = int(number) if number.is_integer() and abs(number) < 1e15 else number
    try:
        return Column.model_validate(values), list(mistakes.values())
    except ValidationError as error:
        others = [text for text in explain(error, Column) if text.split()[0] not in mistakes]
        return None, [*mistakes.values(), *others]
