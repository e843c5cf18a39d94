"""A table of test-to-model ratios: a row for each test, and a column for each solution strategy."""

import logging
import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilaster.errors import InputError
from pilaster.study.cells import NUMBER, Row, split
from pilaster.study.messages import refuse
from pilaster.study.text import read_text
from pilaster.study.variables import Floats

LABELS = ("", "test", "id", "column", "specimen", "name", "source", "series", "year", "no", "no.")
SLENDERNESS = "slenderness"
FEWEST_TESTS = 3
LOWEST, HIGHEST = 0.05, 20.0

log = logging.getLogger(__name__)


class Ratios(NamedTuple):
    strategies: list[str]
    values: Floats
    """By test and strategy. NaN where a strategy has no result."""
    slenderness: Floats

    def of_rows(self, chosen: NDArray[np.bool_]) -> "Ratios":
        """With the strategies that have enough of these tests."""
        values = self.values[chosen]
        kept = np.flatnonzero(np.isfinite(values).sum(axis=0) >= FEWEST_TESTS)
        return Ratios([self.strategies[j] for j in kept], values[:, kept], self.slenderness[chosen])


def read_ratios(path: Path) -> Ratios:
    (_, header), *rows = _rows_from_header(path)
    found, problems = {}, []
    slenderness = [math.nan] * len(rows)
    for number, cells in rows:
        if any(cells[len(header) :]):
            problems.append(f"row {number} has more cells than the header.")
    for j, name in enumerate(header):
        cells = [each[j] if j < len(each) else "" for _, each in rows]
        values = [_number(cell) for cell in cells]
        if name.casefold() == SLENDERNESS:
            slenderness = values
        elif _is_a_strategy(path, name, cells, values):
            mistakes = _mistakes(name, [number for number, _ in rows], cells, values)
            if name in found:
                mistakes.append(f"{name} stands twice in the header. Rename one.")
            problems += mistakes
            found[name] = values
    if not found:
        problems.append("no column holds ratios. Give one of test ÷ model for each strategy.")
    if problems:
        raise refuse([f"{path}: {problem}" for problem in problems])
    return Ratios(list(found), np.array(list(found.values())).T, np.array(slenderness))


def _rows_from_header(path: Path) -> list[Row]:
    """From the first row that is as wide as the table, so that a title may stand above it."""
    text = read_text(path)
    lines = [line for line in text.split("\n") if line.strip()]
    usual = (each for each in ";\t|" if 2 * sum(each in line for line in lines) > len(lines))
    rows = split(path, text, next(usual, ","), strict=True)
    if len(rows) < 2:
        raise InputError(f"{path}: there are no tests. Give a header, and a row for each test.")
    widths = [max(j for j, cell in enumerate(cells) if cell) for _, cells in rows]
    width = Counter(widths).most_common(1)[0][0]
    start = next(i for i, each in enumerate(widths) if each >= width)
    if any(_number(cell) % 1 > 0 for cell in rows[start][1]):
        raise InputError(f"{path}, row {rows[start][0]}: a header must name the strategies here.")
    return rows[start:]


def _number(cell: str) -> float:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan


def _is_a_strategy(path: Path, name: str, cells: list[str], values: list[float]) -> bool:
    numbers = [value for value in values if not math.isnan(value)]
    # One ratio among text is more likely a strategy with mistakes than a label.
    has_ratios = any(LOWEST <= value <= HIGHEST and value % 1 for value in numbers)
    if name.casefold() in LABELS and (name or not has_ratios):
        return False
    if numbers and not has_ratios and set(numbers) != {1.0}:
        if 2 * len(numbers) > sum(map(bool, cells)):
            log.warning("%s: %s holds no ratios, and is taken as a label.", path, name)
        return False
    if not any(cells):
        log.warning("%s: %s is empty, and is left out.", path, name)
    return bool(numbers)


def _mistakes(name: str, rows: list[int], cells: list[str], values: list[float]) -> list[str]:
    mistakes = [
        f'row {number}: {name} is "{cell}". Give a ratio of test to model from {LOWEST:g} to '
        f"{HIGHEST:g}, or leave the cell empty."
        for number, cell, value in zip(rows, cells, values, strict=True)
        if cell and not LOWEST <= value <= HIGHEST
    ]
    if not name:
        mistakes.append("a column of ratios has no heading. Name its strategy.")
    if (count := sum(map(bool, cells))) < FEWEST_TESTS:
        mistakes.append(
            f"{name} has {count} of the {FEWEST_TESTS} tests that a fit needs at least."
        )
    return mistakes
