"""What a checking engineer is shown of each column, on one page."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from pilaster.analysis.judgement import BY_CODE
from pilaster.analysis.load_cases import Checks
from pilaster.analysis.modes import MODES
from pilaster.analysis.resistance_warnings import FEW_SAMPLES
from pilaster.models.columns.column import Column
from pilaster.models.columns.eurocode.check import CodeCheck
from pilaster.report.figures.elevation import elevation_sketch
from pilaster.report.figures.load_diagram import LoadPoint, load_diagram
from pilaster.report.html import inputs
from pilaster.report.html.sheets import Sheet, TableRow, by_column
from pilaster.study.load_cases import cases_by_column
from pilaster.study.study import Study

MOST_CASES, MOST_DRIVERS = 8, 5
PLANES = ("in the plane of h", "across b")


class Case(NamedTuple):
    """One of a column's load cases."""

    row: TableRow
    """Its row of the table `cases`, with its end moments."""
    check: CodeCheck

    @property
    def by_code(self) -> float:
        """Its utilisation by the code, in bending or in shear."""
        check = self.check
        return max(check.utilisation, check.section_utilisation, check.shear_utilisation)


class ColumnPage(NamedTuple):
    """One column's page. A load case's further analyses have a Sheet each, but no page."""

    answer: TableRow
    """Its row of the table `summary`."""
    sheet: Sheet
    """Of the analyses that govern."""
    sheets: list[Sheet]
    """Of all its analyses."""
    terms: TableRow | None
    """The row of the table `formats` that gave its R_d."""
    drawings: list[Markup]
    """The section and the elevation, if it has them."""
    diagrams: list[Markup]
    inputs: dict[str, str]
    overrides: dict[str, str]
    """What the study's variables change of those."""
    cases: list[Case]
    """All, in the table's order."""
    shown_cases: list[TableRow]
    """The rows of those that the page has room for."""
    worst_by_code: Case | None
    drivers: list[TableRow]
    """The strongest variables at the likeliest design point, or else by rank correlation."""
    mode: str
    """How most of the weakest samples fail, if that is known."""
    limit_states: list[TableRow]


def column_pages(
    study: Study, sheets: Sequence[Sheet], tables: Mapping[str, pd.DataFrame], checks: Checks
) -> Iterator[ColumnPage]:
    """A page for each row of the table `summary`. `sheets` are those of the study's rows."""
    own_sheets, loaded = defaultdict(list), cases_by_column(study)
    for each in sheets:
        own_sheets[each.column.table_id].append(each)
    rows, states = by_column(tables["cases"]), by_column(tables["limit_states"])
    taus = by_column(tables["sensitivity"].query("response == 'resistance'"))
    outlines = by_column(tables["diagrams"].query("level == 'design'")) if not loaded else {}
    for answer in tables["summary"].to_dict("records"):
        name = answer["column"]
        found = zip(rows[name], loaded.get(name, ()), checks.get(name, ()), strict=True)
        cases = [Case(_with_moments(row, case), check) for row, case, check in found]
        governing = next((c.row["row"] for c in cases if c.row["case"] == answer["case"]), name)
        sheet = next(each for each in own_sheets[name] if each.column.id == governing)
        drawings = inputs.section(sheet.column), elevation_sketch(sheet.column.elevations())
        yield ColumnPage(
            answer,
            sheet,
            own_sheets[name],
            next((r for r in sheet.rows["formats"] if r["format"] == answer["format"]), None),
            [each for each in drawings if each],
            _diagrams(cases, answer["case"]) or _plain_diagram(sheet, outlines.get(name, ())),
            inputs.listed(sheet.column, without_loads=bool(cases)),
            inputs.overridden(sheet.column, study.variables),
            cases,
            _most_used(cases, answer["case"]),
            _worst_by_code(cases, answer),
            _drivers(sheet, taus[governing], study),
            _weakest_mode(sheet),
            states[name],
        )


def _with_moments(row: TableRow, case: Column) -> TableRow:
    """A row of `cases`, with the first-order end moments in kN m that the analyses take."""
    load = (case.demand_kn or row["n_ed_kn"]) / 1000
    across = case.ends_mm(across=True) if case.bends_across else (math.nan, math.nan)
    names, ends = ("top", "bottom", "b_top", "b_bottom"), (*case.ends_mm(across=False), *across)
    moments = {f"{name}_knm": load * end for name, end in zip(names, ends, strict=True)}
    return row | moments | {"sampled": "yes" if row["sampled"] else "no"}


def _worst_by_code(cases: Sequence[Case], answer: TableRow) -> Case | None:
    """The case that governs, if a check by the code does. Else the code's most used."""
    if answer["governed_by"] in BY_CODE:
        cases = [
            each for each in cases if each.row["utilisation"] == answer["utilisation"]
        ] or cases
    return max(cases, key=lambda each: each.by_code, default=None)


def _most_used(cases: Sequence[Case], governing: str) -> list[TableRow]:
    def rank(i: int) -> tuple[bool, float]:
        used = np.nan_to_num(cases[i].row["utilisation"], nan=math.inf)
        return cases[i].row["case"] == governing, max(float(used), cases[i].by_code)

    return [cases[i].row for i in sorted(sorted(range(len(cases)), key=rank)[-MOST_CASES:])]


def _diagrams(cases: Sequence[Case], governing: str) -> list[Markup]:
    """For each plane in which the code's check has a moment, every case in its diagram."""
    charts = []
    for i, plane in enumerate(PLANES):
        points = [
            LoadPoint(each.row["n_ed_kn"], *each.check.planes[i][1:], each.row["case"] == governing)
            for each in cases
        ]
        if any(each.acting_knm for each in points) or (cases and not i):
            charts.append(load_diagram(cases[0].check.planes[i].diagram, points, plane))
    return charts


def _plain_diagram(sheet: Sheet, outline: Sequence[TableRow]) -> list[Markup]:
    """Of a column that has no check by the code, with its design load if it has one."""
    if not outline or not isinstance(column := sheet.column, Column):
        return []
    moments, forces = (np.array([row[name] for row in outline]) for name in ("m_knm", "n_kn"))
    load, arm = column.n_ed_kn, max(map(abs, column.ends_mm(across=False)))
    points = [LoadPoint(load, load * arm / 1000, math.nan, True)] if load else []
    return [load_diagram((moments, forces), points, PLANES[0])]


def _drivers(sheet: Sheet, taus: Sequence[TableRow], study: Study) -> list[TableRow]:
    means = {row["variable"]: row["mean"] for row in sheet.rows["variables"]}
    if sheet.design_points:
        return [
            row | {"mean": means.get(row["variable"], math.nan), "strength": row["alpha"]}
            for row in sheet.design_points[0][:MOST_DRIVERS]
        ]
    designs = study.designs
    fullest = max(
        (row for row in taus if designs[row["design"]].samples >= FEW_SAMPLES),
        key=lambda row: (designs[row["design"]].random == "all", designs[row["design"]].samples),
        default={},
    )
    known = [name for name in means if math.isfinite(fullest.get(name, math.nan))]
    return [
        {"variable": name, "mean": means[name], "strength": fullest[name]}
        for name in sorted(known, key=lambda name: -abs(fullest[name]))[:MOST_DRIVERS]
    ]


def _weakest_mode(sheet: Sheet) -> str:
    """By the design of the design point, as only that one has seen the tail."""
    design = sheet.design_points[0][0]["design"] if sheet.design_points else None
    for row in (each for each in sheet.rows["modes"] if each["design"] == design):
        return next((mode.replace("_", " ") for mode in MODES if row[f"tail_{mode}"] > 0.5), "")
    return ""
