"""Creates a store for a study, or extends one that holds a part of it."""

import logging
import shutil
from itertools import chain
from pathlib import Path

from pilaster.errors import InputError
from pilaster.files.messages import refuse
from pilaster.files.record import OWN
from pilaster.models.columns.variables import IMPERFECTIONS
from pilaster.models.settings import DEFAULT
from pilaster.shared_files import exists
from pilaster.store.changes import EVERY_DESIGN, changed_rows, conflicts, edited_columns
from pilaster.store.chunks import Chunks
from pilaster.store.corrections import to_compute_again, with_stored_screenings
from pilaster.store.earlier_results import last_numerics_version, with_results_recorded
from pilaster.store.layout import STORE, batch_shape
from pilaster.store.manifest import (
    NUMERICS_VERSION,
    Manifest,
    installed_versions,
    read_manifest,
    write_manifest,
)
from pilaster.store.numerics_1 import outdated, with_former_roles
from pilaster.store.rechunk import finish_rechunking, rechunk_for
from pilaster.store.set_aside import (
    add_variables,
    copy_rows,
    set_aside_designs,
    set_aside_rows,
    set_aside_store,
)
from pilaster.store.zarr_arrays import fit_lengths, lay_out
from pilaster.study import identity
from pilaster.study.load_cases import with_imperfections
from pilaster.study.study import Study
from pilaster.system import move, sync_folder

NOTHING = ".nothing"

log = logging.getLogger(__name__)


def prepare(folder: Path, study: Study, *, update: bool = False) -> Manifest:
    """Makes room for every sample of the study. The caller holds the lock.

    The manifest is written last, so whatever a kill leaves half done is done again. With
    `update`, whatever results were edited away or rest on a corrected rule are set aside. Without
    it, an edit is refused.
    """
    store = folder / STORE
    if exists(store):
        finish_rechunking(folder)
        for interrupted in store.glob(".*.partial"):
            interrupted.unlink()
        stored, edited, designs = _compatible(folder, study, update=update)
        if stored.short_column_groups:
            copy_rows(folder, stored, range(len(stored.columns)), folder)
            write_manifest(store, stored := stored._replace(short_column_groups=()))
        sizes = {name: grid.sizes for name, grid in study.grids().items()}
        fits = study.designs or all(sizes[n] == each.sizes for n, each in stored.designs.items())
        if fits and EVERY_DESIGN not in designs and _has_room_for_outputs(stored, study):
            stored = with_results_recorded(folder, stored)
            again = to_compute_again(folder, stored, study) if update else set()
            stored = set_aside_designs(folder, stored, designs) if designs else stored
            rows = {
                i
                for i, row in enumerate(stored.columns)
                if row.table_id in edited or row.id in again
            }
            if rows := rows.union(changed_rows(stored, study.columns)):
                stored = set_aside_rows(folder, stored, sorted(rows))
            if added := study.names[len(stored.study.names) :]:
                stored = add_variables(folder, stored, added)
            stored = stored._replace(in_one_plane=stored.in_one_plane and not update)
            return _extend(store, stored, study)
        set_aside_store(folder)
    draft = folder / f".{STORE}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    manifest = _extend(draft, Manifest(study, [], {}, NUMERICS_VERSION, []), study)
    move(draft, store)
    sync_folder(folder)
    return manifest


def _has_room_for_outputs(stored: Manifest, study: Study) -> bool:
    """False only where a store was laid out before any analysis of a function had worked."""
    outputs = {each.options: each.function_setup.outputs for each in study.models}
    held = (grid.model for grid in stored.designs.values())
    return all(
        outputs.get(model.options, own) == own
        for model in held
        for own in [model.function_setup.outputs]
    )


def fitted_to(folder: Path, study: Study, *, update: bool = False) -> tuple[Study, Path]:
    """The study with the folder's own defaults. Refuses what `prepare` would, touching nothing.

    With it comes the folder to judge the work by, which is an empty one if designs begin anew.
    """
    if not exists(folder / STORE):
        return study, folder
    stored, given = read_manifest(folder), study
    model, default = study.model, stored.default_model
    if stored.numerics_version == 1:
        study = with_former_roles(study)
    if default != DEFAULT and not (model.name or model.tension or model.function):
        log.warning(
            '%s began when the default model was "%s", and keeps it. A new folder gets "%s".',
            *(folder, default, DEFAULT),
        )
        study = study.model_copy(update={"model": model.model_copy(update={"name": default})})
    if set(IMPERFECTIONS) <= set(stored.study.names):
        study = study.model_copy(update={"variables": with_imperfections(study.variables)})
    study = with_stored_screenings(study, stored.study, update=update) if study.cases else study
    designs = _compatible(folder, study, update=update)[2]
    if EVERY_DESIGN in designs:
        return given, folder / NOTHING
    for _, batch, _ in outdated(folder, stored):
        if stored.designs[batch.design].is_sampled:
            raise InputError(
                f"{folder}: design {batch.design} drew a negative variable by a distribution that "
                "pointed the wrong way, so it cannot go on. Give a new folder with --out."
            )
    return study, folder / NOTHING if designs else folder


def _compatible(folder: Path, study: Study, *, update: bool) -> tuple[Manifest, set[str], set[str]]:
    """The store's manifest, the ids of the columns that were edited, and the designs that were."""
    stored = read_manifest(folder)
    if type(stored.columns[0]) is not type(study.columns[0]):
        raise InputError(
            f"{folder} holds a study of {stored.columns[0].KIND}, and this one is of "
            f"{study.columns[0].KIND}. Give a new folder with --out."
        )
    if (last := last_numerics_version(stored)) > NUMERICS_VERSION:
        raise InputError(
            f"{folder}: Pilaster's numerics version was {last}, and is now {NUMERICS_VERSION}. "
            "Upgrade Pilaster, or give a new folder with --out."
        )
    changed, edited = conflicts(stored, study, update=update), edited_columns(stored, study)
    if (changed or edited) and not update:
        sentences = dict.fromkeys(chain(*changed.values(), *edited.values()))
        listed = refuse([f"  {sentence}" for sentence in sentences])
        what = "those results aside and compute them" if changed else "its results aside and"
        what += " again" if changed else " compute only it again"
        raise InputError(
            f"{folder} holds results of another study:\n{listed}\nAdd --update to set {what}. Undo "
            "the change, or give a new folder with --out."
        )
    # What is known of a function, such as its outputs and its doubts, is shared by its designs.
    has_a_function = any(each.function for each in (*study.models, *stored.study.models))
    if changed and (has_a_function or changed.keys() >= stored.designs.keys()):
        return stored, set(), {EVERY_DESIGN}
    return stored, set(edited), set(changed)


def _extend(store: Path, stored: Manifest, study: Study) -> Manifest:
    by_id = {column.id: column for column in stored.columns}
    for column in study.columns:
        # A function's results stay tied to its fields while a study runs without it.
        own = by_id.get(column.id, column).own_fields
        is_kept = column.own_fields is None and own is not None
        by_id[column.id] = column.model_copy(update={OWN: own}) if is_kept else column
    columns, designs = list(by_id.values()), dict(stored.designs)
    for name, grid in study.grids().items():
        held = designs.get(name)
        designs[name] = grid
        if held:
            designs[name] = grid.continuing(held)._replace(samples=max(grid.samples, held.samples))
            rechunk_for(store.parent, stored, name, designs[name], len(columns))
        new = None if held else batch_shape(grid, len(columns))
        lay_out(store / name, designs[name], columns, new)
        if held:
            fit_lengths(
                Chunks(store.parent, name, designs[name]), len(columns), designs[name].samples
            )
    versions = stored.versions
    if (now := installed_versions()) not in versions:
        if versions and versions[-1]["openseespy"] != now["openseespy"]:
            was = versions[-1]["openseespy"]
            log.warning("The store is from OpenSeesPy %s, and this is %s.", was, now["openseespy"])
        versions = [*versions, now]
    today, held_ids = identity.versions(), {column.id for column in stored.columns}
    rules = {**stored.rules, **{name: today for name in by_id if name not in held_ids}}
    manifest = stored._replace(study=study, columns=columns, designs=designs, versions=versions)
    manifest = manifest._replace(rules=rules).with_former_rules()
    write_manifest(store, manifest)
    return manifest
