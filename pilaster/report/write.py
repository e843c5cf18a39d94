"""Writes a run's tables, figures and page from what its store holds."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pilaster.analysis.samples import Samples
from pilaster.parallel import Runner, in_turn
from pilaster.report.contents import Contents
from pilaster.report.figures.panels import draw_all
from pilaster.report.html import page
from pilaster.report.html.front import front
from pilaster.report.tables.frames import write_tables
from pilaster.report.tables.workbook import write_workbook
from pilaster.shared_files import write_whole
from pilaster.store.corrections import correction_warnings
from pilaster.store.manifest import read_manifest
from pilaster.store.numerics_1 import store_warnings
from pilaster.store.progress import Progress, read_progress
from pilaster.study.changed_inputs import changed_inputs
from pilaster.study.frame_study import FrameStudy


@dataclass(frozen=True, eq=False)
class Report:
    """What was written into a run's folder."""

    path: Path
    """The HTML page."""
    tables: dict[str, pd.DataFrame]
    """By the stems of their files in `tables/`, such as "factors"."""
    cautions: list[str]
    progress: Progress
    lateral: tuple[str, ...] = ()
    """The ids of the columns whose resistance is a lateral load."""
    noun: str = "column"
    """What the page calls a row."""
    notes: tuple[str, ...] = ()
    """Those of the `cautions` that only explain the method, and need no action."""
    outdated: str = ""
    """That of the `cautions` which says that the input has changed since the run, if it has."""


REPORTS = {"resistance": "resistances", "pf_direct": "short_columns", "": "responses"}
"""The module that makes a report, by an output that it needs. The first that applies is taken."""


def write_report(folder: Path, runner: Runner = in_turn) -> Report:
    """Writes the tables, the workbook, the figures and the page of whatever the store holds.

    The `runner` does the statistics and the drawing.
    Raises InputError if the folder has no store, and RunError for damage or a failed write.
    """
    manifest, progress = read_manifest(folder), read_progress(folder)
    changed = changed_inputs(manifest.study, folder)
    warned = [*changed, *correction_warnings(manifest), *store_warnings(folder, manifest)]
    warned += manifest.study.warnings
    study = manifest.study.model_copy(update={"warnings": warned})
    kind = next(
        name for needs, name in REPORTS.items() if not needs or study.main_model.gives(needs)
    )
    kind = "frames" if isinstance(study, FrameStudy) else kind
    samples = Samples(folder, manifest._replace(study=study), progress, runner)
    made: Contents = importlib.import_module(f"pilaster.report.{kind}").contents(samples, progress)
    lateral = tuple(column.id for column in study.columns if column.is_lateral)
    path, notes = folder / "report.html", tuple(made.notes)
    outdated = "".join(each.text for each in changed)
    report = Report(
        path, made.tables, made.warnings, progress, lateral, study.noun, notes, outdated
    )
    values = {"name": folder.resolve().name, "study": study, "versions": manifest.versions}
    values |= {"front": front(study, manifest.versions), **vars(report), **made.values}
    figures = draw_all(made.drawings, runner)
    text = page.render(made.template, numbered_figures=figures, **values)
    with page.writing():
        _write_statistics(folder / "statistics", [{**values, **own} for own in made.statistics])
        write_tables(folder / "tables", report.tables)
        write_workbook(folder / "tables.xlsx", report.tables)
    page.write(folder, report.path.name, text, figures, "figure")
    return report


def _write_statistics(folder: Path, pages: Sequence[Mapping[str, object]]) -> None:
    """Writes a page from each of these values, and removes those of an earlier, longer report."""
    for path in folder.glob("*.html"):
        if path.stem.isdecimal() and int(path.stem) > len(pages):
            path.unlink(missing_ok=True)
    for number, values in enumerate(pages, 1):
        write_whole(folder / f"{number}.html", page.render("statistics.html.j2", **values))
