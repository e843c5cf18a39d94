"""A table of test-to-model ratios: a row for each test, and a column for each solution strategy."""

import logging
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilaster.errors import InputError
from pilaster.study.cells import number
from pilaster.study.messages import refuse
from pilaster.study.sheet import read_sheet
from pilaster.study.variables import Floats

LABELS = ("", "test", "id", "column", "specimen", "name", "source", "series", "year", "no", "no.")
SUMMARY = re.compile(
    r"(total|sum|mean|average|avg|median|min(imum)?|max(imum)?|sd|std?\.? ?(dev)?"
    r"|standard deviation|c\.?o\.?v|cv|coefficient of variation|μ|σ)( values?)?[.:]?",
    re.IGNORECASE,
)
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
    _, header, rows, _ = read_sheet(path)
    rows = [(row, cells) for row, cells in rows if not _is_a_summary(path, row, cells)]
    if not rows:
        raise InputError(f"{path}: there are no tests. Give a header, and a row for each test.")
    if any(number(cell) % 1 > 0 for cell in header):
        raise InputError(f"{path}, row {rows[0][0] - 1}: a header must name the strategies here.")
    found, problems = {}, []
    slenderness = [math.nan] * len(rows)
    for row, cells in rows:
        if any(cells[len(header) :]):
            problems.append(f"row {row} has more cells than the header.")
    for j, name in enumerate(header):
        cells = [each[j] if j < len(each) else "" for _, each in rows]
        values = [number(cell) for cell in cells]
        if name.casefold() == SLENDERNESS:
            slenderness = values
        elif _is_a_strategy(path, name, cells, values):
            mistakes = _mistakes(name, [row for row, _ in rows], cells, values)
            if name in found:
                mistakes.append(f"{name} stands twice in the header. Rename one.")
            problems += mistakes
            found[name] = values
    if not found:
        problems.append("no column holds ratios. Give one of test ÷ model for each strategy.")
    if problems:
        raise refuse([f"{path}: {problem}" for problem in problems])
    return Ratios(list(found), np.array(list(found.values())).T, np.array(slenderness))


def _is_a_summary(path: Path, row: int, cells: list[str]) -> bool:
    """A row of means below the tests would pass for one more test."""
    label = next(cell for cell in cells if cell)
    if is_summary := bool(SUMMARY.fullmatch(label)):
        log.warning("%s, row %d: %s is no test, and is left out.", path, row, label)
    return is_summary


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
        f'row {row}: {name} is "{cell}". Give a ratio of test to model from {LOWEST:g} to '
        f"{HIGHEST:g}, or leave the cell empty."
        for row, cell, value in zip(rows, cells, values, strict=True)
        if cell and not LOWEST <= value <= HIGHEST
    ]
    if not name:
        mistakes.append("a column of ratios has no heading. Name its strategy.")
    if (count := sum(map(bool, cells))) < FEWEST_TESTS:
        mistakes.append(
            f"{name} has {count} of the {FEWEST_TESTS} tests that a fit needs at least."
        )
    return mistakes
