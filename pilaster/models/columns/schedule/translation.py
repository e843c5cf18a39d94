"""Rewrites a schedule as a sheet with a column table's headings and units."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from pilaster.files.cells import number, point_is_decimal
from pilaster.files.input_warning import first_few, warn
from pilaster.files.messages import refuse
from pilaster.files.sheet import Sheet
from pilaster.files.totals import without_totals
from pilaster.models.columns.member_fields import MOMENTS
from pilaster.models.columns.schedule import rows as structure
from pilaster.models.columns.schedule.cells import (
    STRENGTHS,
    SWAYS,
    CellReader,
    may_guess_unit,
    negated,
    numbers_in,
    with_layout,
)
from pilaster.models.columns.schedule.headings import (
    COMPOUNDS,
    NOTES,
    STOREY,
    Meaning,
    is_typed_freely,
    meanings,
)
from pilaster.models.columns.schedule.notation import PLAIN_STEEL, is_plain
from pilaster.models.columns.schedule.rows import Cells
from pilaster.models.columns.strength_classes import parse_fyk

LOADS = ("case", "n_ed_kn", "gk_kn", "qk_kn", *MOMENTS, *MOMENTS.values())
OF_A_CASE = (*LOADS, "phi_ef", "lasting_share")
"""The fields in which the load cases of one column may differ."""
TIE_STRENGTHS, MILD_MPA = ("tie_steel", "fyt_mpa"), 300
AS_WORDS = {
    "size": "b x h, or a diameter",
    "main_bars": "the count and diameter of the bars",
    "links": "the ties' diameter and spacing",
    "braced": "the opposite of sway",
    "m_top_knm": "m_top_knm (the same sign at both ends is single curvature)",
    "fc_mpa": "fc_mpa, the mean strength",
    "fy_mpa": "fy_mpa, the mean strength",
}
Sign = Literal["positive", "negative"]


class Conventions(NamedTuple):
    """What a study says of how its tables are typed."""

    headings: Mapping[str, str] = {}
    compression: Sign | None = None


class Translation:
    """One table, and how it was read. Raises InputError with all that is wrong or ambiguous."""

    def __init__(self, sheet: Sheet, conventions: Conventions) -> None:
        """Reads the `sheet`. The result is `self.sheet`, with a sentence for each of `readings`."""
        self.path, self.readings, self.problems = sheet.path, list[str](), list[str]()
        sheet = structure.with_second_header(sheet)
        self.header, is_free = sheet.header, is_typed_freely(sheet.header)
        self.meanings, ambiguous = meanings(sheet.header, conventions.headings)
        if ambiguous:
            raise refuse([f"{self.path}, header: {each}" for each in ambiguous])
        if not (marks := self._places("id")):
            self.sheet = sheet
            return
        loads = [j for name in LOADS[1:] for j in self._places(name)]
        sheet, storeys, notes = structure.without_remarks(sheet, loads, is_free=is_free)
        sheet = without_totals(sheet, marks[:1], "structure", subkeys=self._places("case"))
        rows = self._converted(sheet, is_free=is_free)
        self._name_rows(sheet, rows, storeys)
        self._note_plain_bars(sheet, rows)
        self._complete(sheet, rows, is_free=is_free)
        texts = [", ".join(cells) for _, cells in (*sheet.titles, *notes)]
        if titles := list(dict.fromkeys(filter(None, storeys.values()))):
            self.readings.append(f"These rows name storeys: {', '.join(titles)}")
        self.readings += [f"Row {n} is a note: {', '.join(cells)}" for n, cells in notes]
        self._sign(rows, conventions.compression, [*texts, *self.header])
        if self.problems:
            raise refuse(self.problems)
        self.sheet = self._as_sheet(sheet, rows)

    def _places(self, target: str) -> list[int]:
        return [j for j, each in enumerate(self.meanings) if each.target == target]

    def _converted(self, sheet: Sheet, *, is_free: bool) -> list[Cells]:
        """Each row's cells by their fields."""
        every = [cells for _, cells in sheet.rows]
        texts = [
            each.target in ("", "id", "case", "source", NOTES, STOREY) for each in self.meanings
        ]
        self.is_decimal = point_is_decimal(
            (c for row in every for c, is_text in zip(row, texts, strict=False) if not is_text),
            presumed=sheet.has_commas_between,
        )
        rows: list[Cells] = [{} for _ in every]
        for j, each in enumerate(self.meanings):
            if each.target in ("", NOTES, STOREY) or j != self._places(each.target)[0]:
                continue
            may_guess = may_guess_unit(each, self.meanings)
            reader = CellReader(each, is_decimal=self.is_decimal, may_guess=may_guess)
            is_typed = each.is_exact and not (is_free and each.target in STRENGTHS)
            for row, (place, cells) in zip(rows, sheet.rows, strict=True):
                try:
                    if j < len(cells) and cells[j]:
                        row |= {each.target: cells[j]} if is_typed else reader.read(cells[j])
                except ValueError as error:
                    self.problems.append(f"{self.path}, row {place}: {self.header[j]} is {error}")
            if is_free or not each.is_exact:
                self._describe(self.header[j], each, sorted(reader.guessed))
        return rows

    def _describe(self, heading: str, own: Meaning, guessed: Sequence[str]) -> None:
        units = " or ".join(guessed or filter(None, [own.unit * (not own.is_exact)]))
        text = f"{heading} is read as {AS_WORDS.get(own.target, own.target)}"
        self.readings.append(text + f", in {units}" * bool(units))
        if guessed and guessed[0] in ("kN", "kNm"):
            warn(f"{self.path.name}: {heading} has no unit, and is taken to be in {units}.")

    def _name_rows(self, sheet: Sheet, rows: list[Cells], by_row: Mapping[int, str]) -> None:
        """Gives a further load case the id above it, and a mark on several storeys its storey."""
        storeys, places = list[str](), self._places(STOREY)[:1]
        for i, (place, cells) in enumerate(sheet.rows):
            if i and "id" not in rows[i] and "case" in rows[i] and "id" in rows[i - 1]:
                rows[i]["id"] = rows[i - 1]["id"]
            if not places:
                storeys.append(by_row[place])
            elif own := "".join(cells[places[0] : places[0] + 1]):
                storeys.append(f"{self.header[places[0]]} {own}" if own.isdecimal() else own)
            else:
                storeys.append(storeys[-1] if i else "")
        if shared := structure.tell_storeys_apart(rows, storeys):
            self.readings.append(f"{first_few(shared)}: each storey's is a column of its own")
        elif places:
            self.meanings[places[0]] = Meaning()

    def _note_plain_bars(self, sheet: Sheet, rows: list[Cells]) -> None:
        """Gives links that are noted with an R their steel, and warns of such main bars."""
        noted: dict[str, list[Cells]] = {"links": [], "main_bars": []}
        for target, own in noted.items():
            for (_, cells), row in zip(sheet.rows, rows, strict=True):
                if any(is_plain(cells[j]) for j in self._places(target)[:1] if j < len(cells)):
                    own.append(row)
        if mild := [row for row in noted["links"] if row.keys().isdisjoint(TIE_STRENGTHS)]:
            self.readings.append(f"Links that are noted with an R are of steel {PLAIN_STEEL}")
        for row in mild:
            row["tie_steel"] = PLAIN_STEEL
        if strong := [row.get("id", "") for row in noted["main_bars"] if not _is_mild(row)]:
            text = "main bars that are noted with an R are of 250 MPa, but the steel is stronger."
            warn(f"{self.path.name}: {text}", strong, "its main bars may be of mild steel")

    def _complete(self, sheet: Sheet, rows: list[Cells], *, is_free: bool) -> None:
        """Fills a further load case in from the column's first row, and lays the bars out."""
        first: dict[str, Cells] = {}
        layouts: dict[str, list[str]] = {}
        for (place, _), row in zip(sheet.rows, rows, strict=True):
            for name in ("sway", "sway_b"):
                if name in row:
                    row[name] = SWAYS.get(row[name].lower(), row[name])
            try:
                if self._places("main_bars") and (words := with_layout(row)):
                    layouts.setdefault(words, []).append(row.get("id", ""))
            except ValueError as error:
                self.problems.append(f"{self.path}, row {place}: {error}")
            if is_free and number(row.get("length_mm", "")) <= number(row.get("h_mm", "")):
                self.problems.append(
                    f"{self.path}, row {place}: the column would be no longer than its section is "
                    "deep. Say under [headings] which is length_mm, and which h_mm."
                )
            above = first.setdefault(row.get("id", ""), row)
            if "case" in row and row.keys().isdisjoint(COMPOUNDS["size"]):
                row |= {n: cell for n, cell in above.items() if n not in (*row, *LOADS)}
        self.readings += [
            f"{first_few(list(dict.fromkeys(ids)))}: {words}, corners included"
            for words, ids in layouts.items()
        ]

    def _sign(self, rows: list[Cells], given: Sign | None, texts: list[str]) -> None:
        """Makes compression positive."""
        stated, loads = structure.stated_signs(texts), numbers_in(rows, "n_ed_kn")
        advice = 'Say which in a note row, such as "Compression is negative", or in the study.'
        if len(signs := stated | {given} - {None}) > 1:
            self.problems.append(f"{self.path}: compression is said to be of both signs. {advice}")
        elif signs == {"negative"}:
            for row in rows:
                row |= {n: negated(row[n]) for n in ("n_ed_kn", "gk_kn", "qk_kn") if n in row}
            self.readings.append("Compression is negative")
            if _mostly_negative([-each for each in loads]):
                text = f"{self.path.name}: compression is negative, so most loads are tensions."
                warn(text, doubt="the loads may have the wrong sign")
        elif not signs and _mostly_negative(loads):
            text = f"most of the axial loads are negative: tension, or compression? {advice}"
            if "n_ed_kn" not in self.header:
                self.problems.append(f"{self.path}: {text}")
            else:
                pulled = [row.get("id", "") for row in rows if number(row.get("n_ed_kn", "")) < 0]
                text = f"{self.path.name}: {text} Until then they are tensions."
                warn(text, pulled, "the loads may have the wrong sign")

    def _as_sheet(self, sheet: Sheet, rows: list[Cells]) -> Sheet:
        """The sheet with what has no meaning as it was typed, and new fields in front of it."""
        header, places = list(self.header), {}
        for j, each in enumerate(self.meanings):
            if each.target in (NOTES, STOREY, *COMPOUNDS):
                header[j], places[j] = "", ""
            elif each.target and j == self._places(each.target)[0]:
                header[j], places[j] = header[j] if each.is_exact else each.target, each.target
        added = list(dict.fromkeys(n for row in rows for n in row if n not in places.values()))
        lines = []
        for (number_of_row, cells), row in zip(sheet.rows, rows, strict=True):
            last = max((j for j, name in places.items() if name in row), default=0)
            cells = [*cells, *[""] * (last + 1 - len(cells))]
            own = [row.get(places[j], "") if j in places else c for j, c in enumerate(cells)]
            lines.append((number_of_row, [row.get(name, "") for name in added] + own))
        return sheet._replace(header=added + header, rows=lines, has_commas_between=self.is_decimal)


def _is_mild(row: Cells) -> bool:
    """Whether the table gives a row's main bars no more than the strength of mild steel."""
    given = [number(row.get(name, "")) for name in ("fyk_mpa", "fy_mpa")]
    return any(each <= MILD_MPA for each in (*given, parse_fyk(row.get("steel", "")) or math.nan))


def _mostly_negative(loads: Sequence[float]) -> bool:
    """By their sum, or by their count."""
    return sum(loads) < 0 or 2 * sum(each < 0 for each in loads) > len(loads)
