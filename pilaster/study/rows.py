"""Reads a study's table: of columns, or of whatever its functions analyse."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from pilaster.errors import InputError
from pilaster.study.column import Column
from pilaster.study.header import headings, lacking
from pilaster.study.model import Model
from pilaster.study.sheet import read_sheet
from pilaster.study.structure import Structure
from pilaster.study.table import records
from pilaster.study.variables import EVERY_NAME, Variables

log = logging.getLogger(__name__)


def read_rows(path: Path, models: Sequence[Model], variables: Variables) -> Sequence[Structure]:
    """`models` are those that the study runs."""
    sheet = read_sheet(path, headings(Column))
    files = {Path(model.function.rpartition(":")[0]) for model in models if model.function}
    if not files:
        return records(sheet, Column)
    texts = [*variables, *(file.read_text(encoding="utf-8", errors="replace") for file in files)]
    used = set(re.findall(r"\w+", " ".join(texts).lower()))
    if all(each.function for each in models) and (absent := lacking(sheet.header, Column)):
        if not variables:
            raise InputError(
                f"{path}, header: there is no {', '.join(absent)}. For columns, add that. For "
                "anything else, give the study a [variables.NAME] table for each random variable."
            )
        log.info(
            "%s has no %s, so its rows are not taken as columns. Only %s will vary.",
            *(path, absent[0], ", ".join(variables)),
        )
        return records(sheet, Structure, used)
    columns = records(sheet, Column, used)
    for name in sorted((columns[0].own_fields or {}).keys() & EVERY_NAME):
        log.warning("%s: %s does not set that variable. Use [variables.%s].", path, name, name)
    return columns
