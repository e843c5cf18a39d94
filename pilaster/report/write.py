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
from pilaster.report.comparisons import of_the_thesis
from pilaster.report.figures import of_the_paper
from pilaster.report.plates import draw_all
from pilaster.report.sheets import sheets
from pilaster.report.tables import tabulate, write_tables
from pilaster.store.manifest import read_manifest
from pilaster.store.progress import Progress, read_progress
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
    manifest, progress = read_manifest(folder), read_progress(folder)
    samples = Samples(folder, manifest)
    findings = analyse(samples)
    tables = tabulate(samples, findings)
    calibration = uncertainty.drawings(findings.trial.ratios, findings.trial.calibrations)
    plates = draw_all(chain(of_the_paper(samples, findings), of_the_thesis(findings), calibration))
    notes = cautions(manifest, progress, findings, tables["failures"])
    text = page.render(
        "page.html.j2",
        name=folder.resolve().name,
        study=manifest.study,
        versions=manifest.versions,
        progress=progress,
        cautions=notes,
        tables=tables,
        plates=plates,
        formats=FORMATS,
        left_out=left_out(findings),
        sheets=sheets(samples, findings, tables),
        aim=findings.trial.aim,
        describe=describe,
        origins=gamma_rd_origins(manifest.study),
    )
    with page.writing():
        write_tables(folder / "tables", tables)
    page.write(folder, "report.html", text, plates, "figure")
    return Report(folder / "report.html", tables, notes, progress)
