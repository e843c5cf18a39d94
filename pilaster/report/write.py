"""Writes a run's tables, figures and page from what its store holds."""

import base64
import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from pilaster.analysis.findings import analyse
from pilaster.analysis.formats import FORMATS
from pilaster.analysis.samples import Samples
from pilaster.errors import RunError
from pilaster.files import write_whole
from pilaster.report import fields
from pilaster.report.cautions import cautions, left_out
from pilaster.report.comparisons import of_the_thesis
from pilaster.report.figures import of_the_paper
from pilaster.report.plates import draw_all
from pilaster.report.sheets import sheets
from pilaster.report.tables import tabulate, write_tables
from pilaster.store.manifest import read_manifest
from pilaster.store.progress import Progress, read_progress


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
    plates = draw_all(chain(of_the_paper(samples, findings), of_the_thesis(findings)))
    notes = cautions(manifest, progress, findings, tables["failures"])
    page = _template().render(
        name=folder.resolve().name,
        study=manifest.study,
        versions=manifest.versions,
        progress=progress,
        cautions=notes,
        tables=tables,
        plates=plates,
        fields=fields,
        formats=FORMATS,
        left_out=left_out(findings),
        sheets=sheets(samples, findings, tables),
    )
    try:
        write_tables(folder / "tables", tables)
        for plate in plates:
            path = folder / "figures" / f"figure-{plate.number}.svg"
            if plate.svg:
                write_whole(path, plate.svg)
            else:
                path.unlink(missing_ok=True)
        write_whole(folder / "report.html", page)
    except OSError as error:
        raise RunError(f"The report cannot be written: {error}") from error
    return Report(folder / "report.html", tables, notes, progress)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pilaster.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    environment.filters["subscripted"] = lambda heading: Markup(
        re.sub(r"_(\w+)", r"<sub>\1</sub>", str(escape(heading)))
    )
    return environment.get_template("page.html.j2")
