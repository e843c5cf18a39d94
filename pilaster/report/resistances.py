"""The report of a model that gives a resistance."""

import math
from functools import partial

import pandas as pd

from pilaster.analysis import load_cases
from pilaster.analysis.assumption_warnings import gamma_rd_origins
from pilaster.analysis.doubts import disagreement_doubts, find_doubts, withhold_verdicts
from pilaster.analysis.formats import FORMATS
from pilaster.analysis.limit_states import limit_state_table, limit_state_warnings
from pilaster.analysis.outputs import output_tables
from pilaster.analysis.resistance_warnings import formats_left_out, resistance_warnings
from pilaster.analysis.samples import Samples
from pilaster.analysis.section_sensitivity import section_sensitivities
from pilaster.analysis.study_results import StudyResults, analyse
from pilaster.analysis.verdict_tables import CaseAnswer, verdict_tables
from pilaster.analysis.warnings import numbers_by_column
from pilaster.models.correlations import correlations
from pilaster.models.settings import model_for
from pilaster.report import calibration
from pilaster.report.contents import Contents
from pilaster.report.figures import strauss
from pilaster.report.figures.against_tests import figures_of_tests
from pilaster.report.figures.castaldo import castaldo_figures
from pilaster.report.figures.del_prete import del_prete_figures, reliability_figures
from pilaster.report.figures.load_paths import load_path_figures
from pilaster.report.figures.outputs import output_figures
from pilaster.report.figures.panels import Series
from pilaster.report.html.column_pages import column_pages
from pilaster.report.html.numbered_warnings import numbered_warnings
from pilaster.report.html.sheets import sheets
from pilaster.report.tables.frames import tabulate
from pilaster.store.progress import Progress
from pilaster.study.study import Study

MOST_OPEN_SHEETS = 100
"""With more columns, their pages are packed, and their statistics go into further files."""
CASES = list(CaseAnswer._fields)


def contents(samples: Samples, progress: Progress) -> Contents:
    """Design values by every safety format, verdicts, and a sheet for each row."""
    study, found = samples.study, analyse(samples)
    checks = load_cases.code_checks(samples)
    in_one_plane = samples.manifest.in_one_plane
    doubts = find_doubts(samples, found, progress)
    doubts += load_cases.member_doubts(study, in_one_plane=in_one_plane)
    answers, cases = verdict_tables(study, found, checks, doubts)
    doubts += [*disagreement_doubts(found), *load_cases.code_doubts(study, checks)]
    results = withhold_verdicts(found, load_cases.for_every_row(study, doubts))
    tables = tabulate(samples, results) | output_tables(samples)
    tables["section_sensitivity"] = section_sensitivities(samples)
    tables["limit_states"] = limit_state_table(samples)
    warnings = resistance_warnings(samples, progress, found, tables["failures"], doubts)
    of_members = load_cases.member_warnings(study, checks, cases)
    # After the warnings of pending and failed analyses, which concern no one column.
    place = next((i for i, each in enumerate(warnings) if each.columns), len(warnings))
    warnings[place:place] = of_members
    warnings += limit_state_warnings(tables["limit_states"])
    own: dict[str, dict[str, None]] = {}
    for row in study.columns:
        own.setdefault(row.table_id, {}).update((f"{text}.", None) for text in row.cautions())
    texts, numbers = [each.text for each in warnings], numbers_by_column(warnings, study.columns)
    summary = pd.DataFrame(answers)
    by_column = [" ".join([*own[n], *(texts[i - 1] for i in numbers[n])]) for n in own]
    summary.insert(list(summary).index("verdict") + 1, "warnings", by_column)
    tables = {"summary": summary, "cases": pd.DataFrame(cases, columns=CASES)} | tables
    every = [*texts, *(f"{name}: {text}" for name in own for text in own[name])]
    own_sheets = list(sheets(samples, results, tables))
    pages = list(column_pages(study, own_sheets, tables, checks))
    groups = [pages[i : i + MOST_OPEN_SHEETS] for i in range(0, len(pages), MOST_OPEN_SHEETS)]
    values = {
        "correlations": correlations(study.names, study.variables),
        "groups": groups,
        "tested": _tested(study, results),
        "texts": texts,
        "actions": numbered_warnings(study, warnings, {n: list(own[n]) for n in own}),
        "formats": FORMATS,
        "left_out": formats_left_out(study, results),
        "sheets": own_sheets,
        "aim": results.model_uncertainty.aim,
        "model_for": model_for,
        "origins": gamma_rd_origins(study),
    }
    # Only a study that asks for the section's sensitivities has these, and so they come first.
    drawings: list[Series] = [partial(strauss.section_figures, tables["section_sensitivity"])]
    drawings += _drawings(samples, results)
    drawings.append(partial(output_figures, samples, tables["output_sensitivity"]))
    drawings.append(partial(strauss.tested_figures, study, results))
    notes = [each.text for each in warnings if each.is_note]
    further = [{"pages": group, "start": i * MOST_OPEN_SHEETS} for i, group in enumerate(groups)]
    return Contents(
        tables, every, drawings, "page.html.j2", values, notes, further if groups[1:] else ()
    )


def _tested(study: Study, results: StudyResults) -> list[dict[str, object]]:
    """Each test's result, beside that of the analysis with mean values."""
    return [
        {"column": row.id, "slenderness": row.slenderness, "test_kn": row.r_exp_kn}
        | {"model_kn": model, "ratio": row.r_exp_kn / model if model else math.nan}
        for row, model in zip(study.columns, results.format_inputs.r_mean.to_numpy(), strict=True)
        if row.r_exp_kn
    ]


def _drawings(samples: Samples, results: StudyResults) -> list[Series]:
    """Most are against slenderness, which only columns have."""
    calibrated = results.model_uncertainty
    of_ratios = partial(calibration.drawings, calibrated.ratios, calibrated.calibrations)
    of_tests, paths = (
        partial(figures_of_tests, samples, results),
        partial(load_path_figures, samples),
    )
    if not samples.study.has_slenderness:
        return [of_tests, of_ratios, paths]
    of_scatter: list[Series] = [partial(castaldo_figures, samples, results)]
    of_formats: list[Series] = [
        partial(del_prete_figures, results),
        partial(reliability_figures, samples.study, results),
    ]
    # A study that repeats the thesis opens on the thesis's figures.
    if "del prete" in samples.study.project.paper.casefold():
        return [of_tests, of_ratios, *of_formats, *of_scatter, paths]
    return [of_tests, of_ratios, *of_scatter, *of_formats, paths]
