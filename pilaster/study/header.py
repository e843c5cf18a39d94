"""Tells which field each heading of a table means."""

import logging
from collections.abc import Container, Iterable

from pilaster.errors import InputError
from pilaster.study.messages import NEAR, nearest, refuse
from pilaster.study.record import OWN, Record
from pilaster.study.sheet import Sheet, field_name

REMARKS = ("remark", "remarks", "comment", "comments", "note", "notes")

log = logging.getLogger(__name__)


def headings(kind: type[Record]) -> list[str]:
    return [name for name in (*kind.model_fields, *kind.SYNONYMS) if name != OWN]


def lacking(header: Iterable[str], kind: type[Record]) -> list[str]:
    """The required fields for which this header has neither a heading nor a stand-in."""
    names = {kind.SYNONYMS.get(name, name) for name in map(field_name, header)}
    return [
        name
        for name, field in kind.model_fields.items()
        if field.is_required() and names.isdisjoint((name, *kind.STAND_INS.get(name, ())))
    ]


def field_names(sheet: Sheet, kind: type[Record], used: Container[str] | None) -> list[str]:
    """The field under each heading, or "" where the heading is to be ignored."""
    known, required = headings(kind), lacking((), kind)
    names = [kind.SYNONYMS.get(name, name) for name in map(field_name, sheet.header)]
    if sum(name in known for name in names) < min(len(required), 2):
        raise InputError(
            f"{sheet.path}: there is no header. The first row must name {', '.join(required)}."
        )
    missing, problems = lacking(names, kind), []
    needless = [each for name in names for each in kind.STAND_INS.get(name, ())]
    absent = [name for name in known if name not in (*names, *needless, *kind.SYNONYMS)]
    for j, (heading, name) in enumerate(zip(sheet.header, names, strict=True)):
        if name in known or not name or (name in (used or ()) and name != OWN):
            continue
        # Ignoring a misspelt optional field would silently analyse another column.
        if match := nearest(name, absent, NEAR) or nearest(name.rpartition("_")[0], absent, 1.0):
            problems.append(f"{heading} is not a known field. Did you mean {match}?")
            absent.remove(match)
            missing = [n for n in missing if match not in (n, *kind.STAND_INS.get(n, ()))]
        elif used is None or name in (*REMARKS, OWN):
            log.warning("%s: %s is not a known field, and is ignored.", sheet.path, heading)
            names[j] = ""
    for name in missing:
        others = "".join(f", or {each}" for each in kind.STAND_INS.get(name, ()))
        problems.append(f"{name} is missing. Add it{others}.")
    for j, name in enumerate(names):
        if name and name in names[:j]:
            if name in known or name in (used or ()):
                problems.append(f"{name} stands twice. Remove one.")
            names[j] = ""
    if problems:
        raise refuse([f"{sheet.path}, header: {problem}" for problem in dict.fromkeys(problems)])
    return names
