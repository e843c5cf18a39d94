"""Turns a table's rows into checked records, and reports all of their mistakes at once."""

import logging
import math
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from pilaster.errors import InputError
from pilaster.study.cells import COULD_BE_THOUSANDS, Exact, Unreadable, number, point_is_decimal
from pilaster.study.messages import explain, nearest, refuse
from pilaster.study.sheet import Sheet, field_name, read_sheet

log = logging.getLogger(__name__)


class Record(BaseModel):
    """One row of a table."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    KEY: ClassVar[tuple[str, ...]] = ("id",)
    """The fields that no two rows share."""


Kind = TypeVar("Kind", bound=Record)


def read_table(path: Path, kind: type[Kind]) -> list[Kind]:
    return records(read_sheet(path, kind.model_fields), kind)


def records(sheet: Sheet, kind: type[Kind]) -> list[Kind]:
    names = _field_names(sheet, kind)
    if not sheet.rows:
        raise InputError(f"{sheet.path}: there is a header but no column. Add a row for each.")
    types = {name: _type_of(field.annotation) for name, field in kind.model_fields.items()}
    numbers = [j for j, name in enumerate(names) if types.get(name) is float]
    is_decimal = point_is_decimal(
        (cells[j] for _, cells in sheet.rows for j in numbers if j < len(cells)),
        presumed=sheet.has_commas_between,
    )
    found: list[Kind] = []
    problems: list[str] = []
    first_row: dict[tuple[str, ...], int] = {}
    width, short = max(j for j, name in enumerate(names) if name) + 1, []
    for row, cells in sheet.rows:
        given = {name: cell for name, cell in zip(names, cells, strict=False) if name and cell}
        if not given and not any(cells[len(names) :]):
            continue
        record, mistakes = _record(kind, given, types, is_decimal)
        if any(cells[len(names) :]):
            mistakes = ["has more cells than the header. Put quotes around a cell with a comma."]
        elif len(cells) < width and record:
            short.append(row)
        key = tuple(given.get(name, "") for name in kind.KEY)
        if all(key) and first_row.setdefault(key, row) != row:
            what = " and ".join(kind.KEY)
            mistakes.append(f"row {first_row[key]} has this {what} too. Give each its own.")
        place = f"{sheet.path}, row {row}" + (f" ({key[0]})" if key[0] else "")
        problems += [f"{place}: {mistake}" for mistake in mistakes]
        found += [record] if record else []
    if problems or not found:
        raise refuse(problems or [f"{sheet.path}: every row is empty under the known fields."])
    if short:
        rows = ", ".join(map(str, short[:5])) + (", ..." if short[5:] else "")
        log.warning("%s, row %s is shorter than the header: is a cell missing?", sheet.path, rows)
    return found


def _type_of(annotation: Any) -> object:
    """Text that is kept as typed, a word in any case, or a number."""
    if typing.get_origin(annotation) is typing.Literal:
        return typing.Literal
    return str if str in (annotation, *typing.get_args(annotation)) else float


def _field_names(sheet: Sheet, kind: type[Record]) -> list[str]:
    """The field under each heading, or "" where the heading is to be ignored."""
    fields, names = kind.model_fields, list(map(field_name, sheet.header))
    required = [name for name, field in fields.items() if field.is_required()]
    if sum(name in fields for name in names) < min(len(required), 2):
        raise InputError(
            f"{sheet.path}: there is no header. The first row must name {', '.join(required)}."
        )
    absent, problems = [name for name in fields if name not in names], []
    for heading, name in zip(sheet.header, names, strict=True):
        if name in fields or not name:
            continue
        # Ignoring a misspelt optional field would silently analyse another column.
        stem = name.rpartition("_")[0]
        if match := nearest(name, absent, 0.75) or nearest(stem, absent, 1.0):
            problems.append(f"{heading} is not a known field. Did you mean {match}?")
            absent.remove(match)
        else:
            log.warning("%s: %s is not a known field, and is ignored.", sheet.path, heading)
    problems += [f"{name} is missing. Add it." for name in absent if name in required]
    problems += [f"{name} stands twice. Remove one." for name in fields if names.count(name) > 1]
    if problems:
        raise refuse([f"{sheet.path}, header: {problem}" for problem in problems])
    return [name if name in fields else "" for name in names]


def _record(
    kind: type[Kind], given: dict[str, str], types: Mapping[str, object], is_decimal: bool
) -> tuple[Kind | None, list[str]]:
    values: dict[str, object] = {}
    mistakes = {}
    for name, cell in given.items():
        try:
            values[name] = _value(cell, types[name], is_decimal)
        except ValueError as error:
            mistakes[name] = f"{name} is {error}"
    try:
        return kind.model_validate(values), list(mistakes.values())
    except ValidationError as error:
        others = [text for text in explain(error, kind) if text.split()[0] not in mistakes]
        return None, [*mistakes.values(), *others]


def _value(cell: str, wanted: object, is_decimal: bool) -> object:
    if isinstance(cell, Unreadable):
        raise ValueError(f"{cell}. Type the value in as text or a number, and save again.")
    if wanted is not float:
        return str(cell) if wanted is str else cell.lower()
    if math.isnan(value := number(cell)):
        raise ValueError(f'"{cell}". Give a plain number, with no unit or grouping.')
    if not (is_decimal or isinstance(cell, Exact)) and COULD_BE_THOUSANDS.fullmatch(cell):
        raise ValueError(
            f'"{cell}", which could be in thousands or have three decimals. Leave out the '
            "separator, or add a zero at the end."
        )
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
