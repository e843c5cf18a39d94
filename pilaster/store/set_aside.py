"""Moves results that no longer belong to a study out of its store, so that none is lost."""

import contextlib
import itertools
import logging
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pilaster.files.input_warning import first_few
from pilaster.store.chunks import Batch, Chunks, DamagedError
from pilaster.store.layout import STORE, batch_shape
from pilaster.store.manifest import Manifest, write_manifest
from pilaster.store.rechunk import copy_design
from pilaster.study import identity
from pilaster.study.load_cases import with_imperfections
from pilaster.system import move

SET_ASIDE = "set-aside"

log = logging.getLogger(__name__)


def set_aside_store(folder: Path) -> None:
    """Moves the whole store into a new folder under `set-aside/`."""
    (aside := _new_folder(folder)).mkdir(parents=True)
    move(folder / STORE, aside / STORE)
    log.info("The earlier results are now in %s.", aside)


def set_aside_designs(folder: Path, stored: Manifest, designs: Collection[str]) -> Manifest:
    """Copies the whole store into a new folder under `set-aside/`, then removes these designs."""
    draft = folder / f".{SET_ASIDE}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    shutil.copytree(folder / STORE, draft / STORE)
    (aside := _new_folder(folder)).parent.mkdir(exist_ok=True)
    move(draft, aside)
    log.info("The earlier results are now in %s.", aside)
    stored = stored._replace(
        designs={name: grid for name, grid in stored.designs.items() if name not in designs},
        earlier_results=tuple(e for e in stored.earlier_results if e["design"] not in designs),
    )
    write_manifest(folder / STORE, stored)
    for name in designs:
        shutil.rmtree(folder / STORE / name)
    return stored


def set_aside_rows(folder: Path, stored: Manifest, rows: Sequence[int]) -> Manifest:
    """Copies these rows into a store of their own under `set-aside/`, then clears them.

    Returns the manifest without its record of their results.
    """
    every = {name: Chunks(folder, name, grid) for name, grid in stored.designs.items()}
    places = [
        (chunks, batch, cells)
        for name, chunks in every.items()
        for samples, is_stored in [(stored.designs[name].samples, chunks.stored())]
        for batch in chunks.batches(len(stored.columns), samples)
        if is_stored(batch) and (cells := batch.mask(set(rows), samples)).any()
    ]
    if any(_has_results(*place) for place in places):
        _copy_aside(folder, stored, rows)
    for chunks, batch, cells in places:
        try:
            chunks.reset(batch, cells)
            block = chunks.read(batch)
        except DamagedError:
            chunks.discard(batch)
            continue
        # An importance design would go on with any scores that were left.
        for name, spec in chunks.arrays.items():
            block[name][cells] = spec.blank
        chunks.write(batch, block, sync=True)
    ids = {stored.columns[row].id for row in rows}
    left = ((each, [n for n in each["columns"] if n not in ids]) for each in stored.earlier_results)
    return stored._replace(
        earlier_results=tuple(each | {"columns": own} for each, own in left if own),
        rules={**stored.rules, **dict.fromkeys(sorted(ids), identity.versions())},
    )


def _has_results(chunks: Chunks, batch: Batch, cells: NDArray[np.bool_]) -> bool:
    with contextlib.suppress(DamagedError):
        return bool(chunks.status(batch)[cells].any())
    return False


def _copy_aside(folder: Path, stored: Manifest, rows: Sequence[int]) -> None:
    """With the other rows of their columns, without which no report could be written of them."""
    ids, study = {stored.columns[row].table_id for row in rows}, stored.study
    rows = [i for i, each in enumerate(stored.columns) if each.table_id in ids]
    columns, draft = [stored.columns[row] for row in rows], folder / f".{SET_ASIDE}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    shown = [each for each in study.columns if each.table_id in ids]
    deselected = ids - {each.id for each in shown}
    shown += [each for each in columns if each.id in deselected]
    cases = [case for case in study.cases if case.id in ids]
    screenings = {name: each for name, each in study.screenings.items() if name in ids}
    study = study.model_copy(update={"columns": shown, "cases": cases, "screenings": screenings})
    write_manifest(draft / STORE, stored._replace(study=study, columns=columns))
    copy_rows(folder, stored, rows, draft)
    (aside := _new_folder(folder)).parent.mkdir(exist_ok=True)
    move(draft, aside)
    log.info(
        "The earlier results of %s are now in %s.",
        first_few([c.id for c in shown if c.id in ids]),
        aside,
    )


def add_variables(folder: Path, stored: Manifest, added: tuple[str, ...]) -> Manifest:
    """Replaces the store by a copy that has these variables too. The original is set aside."""
    draft, rows = folder / f".{SET_ASIDE}.draft", range(len(stored.columns))
    shutil.rmtree(draft, ignore_errors=True)
    for design, grid in stored.designs.items():
        copy_design(folder, stored, design, rows, draft, batch_shape(grid, len(rows)), added)
    study = stored.study.model_copy(
        update={"variables": with_imperfections(stored.study.variables)}
    )
    designs = {n: g._replace(variables=g.variables + added) for n, g in stored.designs.items()}
    write_manifest(draft / STORE, stored := stored._replace(study=study, designs=designs))
    set_aside_store(folder)
    move(draft / STORE, folder / STORE)
    shutil.rmtree(draft)
    return stored


def copy_rows(folder: Path, stored: Manifest, rows: Sequence[int], target: Path) -> None:
    """Lays out every design anew in the `target` folder's store, with these rows' results."""
    for design, grid in stored.designs.items():
        copy_design(folder, stored, design, rows, target, batch_shape(grid, len(rows)))


def _new_folder(folder: Path) -> Path:
    numbered = (folder / SET_ASIDE / str(number) for number in itertools.count(1))
    return next(path for path in numbered if not path.exists())
