"""Finds what a study changes that the stored numbers depend on."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pilaster.models.columns.member_fields import MOMENTS
from pilaster.models.columns.schedule.translation import OF_A_CASE
from pilaster.models.columns.variables import IMPERFECTIONS
from pilaster.models.settings import ModelSettings
from pilaster.sampling.variables import Variable
from pilaster.store.manifest import Manifest
from pilaster.study import identity
from pilaster.study.function_files import home_of
from pilaster.study.study import STRATEGY, Study
from pilaster.tasks.functions.setup import READABLE_LABELS, digest
from pilaster.tasks.row import Row

EVERY_DESIGN = ""


def conflicts(stored: Manifest, study: Study, *, update: bool = False) -> dict[str, list[str]]:
    """A sentence for each key that all columns depend on, by its design or by EVERY_DESIGN.

    For an `update`, so has a key with which a design could go on, but not as in a new folder.
    """
    found: dict[str, list[str]] = {}
    for design, sentence in _conflicts(stored, study, is_exact=update):
        found.setdefault(design, []).append(sentence)
    return found


def edited_columns(stored: Manifest, study: Study) -> dict[str, list[str]]:
    """Such sentences for each column whose own data have changed, by its id. Loads may change."""
    found: dict[str, dict[str, None]] = {}
    for name, sentence in () if study.main_model.replaces_changed_rows else _edits(stored, study):
        found.setdefault(name, {})[sentence] = None
    return {name: list(sentences) for name, sentences in found.items()}


def _edits(stored: Manifest, study: Study) -> Iterator[tuple[str, str]]:
    every = [*(grid.model for grid in stored.designs.values()), *study.models]
    if any(grid.model.function for grid in stored.designs.values()):
        read = {label for model in every for label in model.function_setup.labels_read}
        for row, old in changed_labels(stored, study):
            for text in _differences(f"column {row.id}: ", old, row.model_dump(include=read)):
                yield row.id, text
    held = [row for row in stored.columns if row.id == row.table_id] + [*stored.study.cases]
    by_case = {(row.id, vars(row).get("case")): row for row in held}
    by_id = {row.id: row for row in held}
    for row in study.table_rows:
        if before := by_case.get((row.id, vars(row).get("case")), by_id.get(row.id)):
            old, new = _typed(before, row)
            if row.id not in stored.rules and new.get("tie_steel"):
                # Format 3 could not read the links' steel, so that is no edit.
                old |= {name: new[name] for name in ("tie_steel", "fyt_mpa")}
            for text in _differences(f"column {row.id}: ", old, new):
                yield row.id, text
    for name in {*stored.study.variables, *study.variables}:
        was, now = (each.variables.get(name, Variable()).columns for each in (stored.study, study))
        for column in by_id.keys() & {*was, *now}:
            key = f"variables.{name}.columns.{column}"
            own = (each.get(column) for each in (was, now))
            sides = ({key: each and each.model_dump(exclude_none=True)} for each in own)
            yield from ((column, text) for text in _differences("", *sides))


def _typed(old: Row, new: Row) -> list[dict[str, Any]]:
    """What the table gives of two rows of one column, less the loads where the cases differ."""
    fields = _fields(old, new)
    derived = ["basis", "is_pulled"]
    if vars(old).get("case") != vars(new).get("case"):
        derived += OF_A_CASE
    for each, row in zip(fields, (old, new), strict=True):
        each |= {name: vars(row).get(name) for name in MOMENTS}
    if any(each[name] is not None for each in fields for name in MOMENTS):
        derived += MOMENTS.values()
    return [{name: value for name, value in each.items() if name not in derived} for each in fields]


def _conflicts(stored: Manifest, study: Study, *, is_exact: bool) -> Iterator[tuple[str, str]]:
    if study.main_model.replaces_changed_rows:
        return
    # A first load brings its imperfections with it.
    names = [n for n in study.names if not (study.cases and n in IMPERFECTIONS)]
    names += stored.study.names
    sides = (identity.of_sampling(each, names) for each in (stored.study, study))
    yield from ((EVERY_DESIGN, text) for text in _differences("", *sides))
    for name, grid in study.grids().items():
        if (held := stored.designs.get(name)) is not None:
            design = name.partition("@")[2] or name
            own = study.designs[design].model if design in study.designs else None
            prefix = f"designs.{design}.model." if own else "model."
            if name.startswith(STRATEGY):
                prefix = f"strategies.{design}."
            table = "reliability." if grid.method == "reliability" else f"designs.{name}."
            sides = (identity.of_design(each, is_exact=is_exact) for each in (held, grid))
            texts = [*_model_changes(prefix, held.model, grid.model), *_differences(table, *sides)]
            yield from ((name, text) for text in texts)


def _model_changes(prefix: str, held: ModelSettings, model: ModelSettings) -> Iterator[str]:
    old, new = held.options._asdict(), model.options._asdict()
    if old["function"] and new["function"]:
        key = f"function: the SHA-256 of {new['function'].rpartition(':')[0]}"
        old[key], new[key] = old["function_sha256"][:12], new["function_sha256"][:12]
        yield from _changed_files(prefix, held, model)
    del old["function_sha256"], old["function_place"]
    yield from _differences(prefix, old, new)


def is_same_function(held: ModelSettings, model: ModelSettings) -> bool:
    """Whether a stored model has this one's function. An early store does not know its folder."""
    old, new = held.options, model.options
    return bool(old.function) and old == new._replace(
        function_place=old.function_place and new.function_place
    )


def changed_rows(stored: Manifest, rows: Iterable[Row]) -> list[int]:
    """The store's rows for which these have other values of what their results depend on."""
    today = {row.id: row for row in rows}
    return [
        i
        for i, row in enumerate(stored.columns)
        if row.id in today and any(_differences("", *_fields(row, today[row.id])))
    ]


def changed_labels(stored: Manifest, study: Study) -> list[tuple[Row, dict[str, Any]]]:
    """The study's rows that have another source or test result than the store, with the store's."""
    labels = set(READABLE_LABELS)
    held = {column.id: column.model_dump(include=labels) for column in stored.columns}
    return [
        (column, held[column.id])
        for column in study.columns
        if column.id in held and held[column.id] != column.model_dump(include=labels)
    ]


def _changed_files(prefix: str, held: ModelSettings, model: ModelSettings) -> Iterator[str]:
    """Of the code that a function had imported, and of the data files that are still watched."""
    home, old = home_of(model), held.function_setup
    for name, sha256 in old.sources:
        if not (path := home / name).is_file():
            # A project that is moved keeps only the paths within its own folder.
            if not name.startswith(".."):
                yield f"{prefix}function: {name}, which it had used, is gone."
        elif name != Path(model.function.rpartition(":")[0]).name:
            key = f"function: the SHA-256 of {name}"
            yield from _differences(prefix, {key: sha256[:12]}, {key: digest(path)[:12]})
    yield from _differences(prefix, *map(identity.of_watched_files, (held, model)))


def _fields(old: Row, new: Row) -> list[dict[str, Any]]:
    """Each with every field that either has, and their own if a function has had those of both."""
    was, now = identity.of_row(old), identity.of_row(new)
    fields = [
        {name: own.get(name, getattr(row, name)) for name in was | now}
        for row, own in ((old, was), (new, now))
    ]
    if old.own_fields is not None and new.own_fields is not None:
        blank = dict.fromkeys(old.own_fields | new.own_fields)
        return [fields[0] | blank | old.own_fields, fields[1] | blank | new.own_fields]
    return fields


def _differences(prefix: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in old:
        if key in new and old[key] != new[key]:
            yield f"{prefix}{key} was {_shown(old[key])}, and is now {_shown(new[key])}."


def _shown(value: object) -> str:
    return "not given" if value is None else json.dumps(value).removesuffix(".0")
