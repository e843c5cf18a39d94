"""Writes a run's tables, figures and page from what its store holds."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import pandas as pd

from pilaster.analysis.findings import analyse
from pilaster.analysis.formats import FORMATS
from pilaster.analysis.samples import Samples
from pilaster.report import page, uncertainty
from pilaster.report.cautions import cautions, gamma_rd_origins, left_out
from pilaster.report.comparisons import of_the_loads, of_the_thesis
from pilaster.report.figures import of_the_paper
from pilaster.report.plates import Plate, draw_all
from pilaster.report.sheets import sheets
from pilaster.report.tables import tabulate, write_tables
from pilaster.store.manifest import read_manifest
from pilaster.store.progress import Progress, read_progress
from pilaster.store.short import is_short, open_short
from pilaster.study.model import describe


@dataclass(frozen=True, eq=False)
class Report:
    """What was written into a run's folder."""

    path: Path
    """The HTML page."""
    tables: dict[str, pd.DataFrame]
    """By the stems of their files in `tables/`, such as "factors"."""
    cautions: list[str]
    progress: Progress


def write_report(folder: Path) -> Report:
    return (_of_short_columns if is_short(folder) else _of_slender_columns)(folder)


def _of_short_columns(folder: Path) -> Report:
    from pilaster.report import short

    store, progress = open_short(folder), read_progress(folder)
    tables = short.tabulate(store.study, store.read())
    plates = draw_all(short.drawings(store.study, tables["conditional"]))
    report = Report(folder / "report.html", tables, short.cautions(store.study, tables), progress)
    return _written(report, "short.html.j2", plates, study=store.study, versions=store.versions)


def _written(report: Report, template: str, plates: list[Plate], **values: object) -> Report:
    folder = report.path.parent
    text = page.render(
        template, name=folder.resolve().name, plates=plates, **vars(report), **values
    )
    with page.writing():
        write_tables(folder / "tables", report.tables)
    page.write(folder, report.path.name, text, plates, "figure")
    return report


def _of_slender_columns(folder: Path) -> Report:
    manifest, progress = read_manifest(folder), read_progress(folder)
    samples = Samples(folder, manifest)
    findings = analyse(samples)
    tables = tabulate(samples, findings)
    calibration = uncertainty.drawings(findings.trial.ratios, findings.trial.calibrations)
    plates = draw_all(
        chain(
            of_the_paper(samples, findings),
            of_the_thesis(findings),
            calibration,
            of_the_loads(samples.study, findings),
        )
    )
    notes = cautions(manifest, progress, findings, tables["failures"])
    return _written(
        Report(folder / "report.html", tables, notes, progress),
        "page.html.j2",
        plates,
        study=manifest.study,
        versions=manifest.versions,
        formats=FORMATS,
        left_out=left_out(findings),
        sheets=sheets(samples, findings, tables),
        aim=findings.trial.aim,
        describe=describe,
        origins=gamma_rd_origins(manifest.study),
    )
