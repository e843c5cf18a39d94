"""What differs in a store that began under numerics version 1, and how it goes on.

That version took a name such as `gf_n_per_m` for a length, raised a negative strength where it
should have lowered it, and sometimes counted the bars' hardening.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pilaster.files.input_warning import InputWarning
from pilaster.models.columns.materials import HARDENING_ONSET
from pilaster.models.settings import model_for
from pilaster.models.variables import former_role, marginals, variable_role
from pilaster.store.chunks import Batch, Chunks, DamagedError
from pilaster.study.draws import draw
from pilaster.study.study import Study

if TYPE_CHECKING:
    from pilaster.store.manifest import Manifest


def misread_names(study: Study) -> list[str]:
    """The variables that are geometry by the former rule, though they are no length."""
    return [
        name
        for name, variable in study.variables.items()
        if variable.role in (None, "geometry") and former_role(name) != variable_role(name, {})
    ]


def with_former_roles(study: Study) -> Study:
    """The study as version 1 sampled it, so that a store never mixes two kinds of samples."""
    variables = dict(study.variables)
    for name in misread_names(study):
        variables[name] = variables[name].model_copy(update={"role": former_role(name)})
    return study.model_copy(update={"variables": variables})


def outdated(
    folder: Path, manifest: "Manifest"
) -> Iterator[tuple[Chunks, Batch, NDArray[np.bool_]]]:
    """The stored analyses whose inputs are not those that would be drawn today, with their mask.

    Of a sampled design, only the first batches are looked at.
    """
    study = manifest.study
    if manifest.numerics_version > 1 or not study.variables:
        return
    rows = {
        row: column
        for column, row in zip(study.columns, manifest.rows.values(), strict=True)
        if any(each.mean < 0 for each in marginals(column, study.variables).values())
    }
    for name, grid in manifest.grids.items() if rows else ():
        chunks = Chunks(folder, name, grid)
        samples = min(manifest.designs[name].samples, chunks.shape[1])
        for batch in () if grid.is_weighted else chunks.batches(len(manifest.columns), samples):
            try:
                block = chunks.read(batch)
            except DamagedError:
                continue
            differs = np.zeros(block["status"].shape, bool)
            for i, row in ((i, row) for i, row in enumerate(batch.rows) if row in rows):
                today = draw(study.seed, rows[row], study.variables, name, grid, batch.samples)
                differs[i] = ~np.isclose(today.values, block["inputs"][i], 1e-6, 0).all(axis=1)
            if (differs := differs & (block["status"] != 0)).any():
                yield chunks, batch, differs


def hardened(folder: Path, manifest: "Manifest") -> list[str]:
    """The columns with a stored peak at which the bars had started to harden.

    Of a sampled design, only the first batches are looked at.
    """
    ids, found = np.array(list(manifest.rows)), set()
    for name, grid in manifest.grids.items():
        if grid.gives("steel_strain"):
            samples = range(min(grid.samples, grid.batch_width))
            with contextlib.suppress(DamagedError):
                block = Chunks(folder, name, grid).gather(
                    ["steel_strain", "inputs"], list(manifest.rows.values()), samples
                )
                onset = HARDENING_ONSET * block["inputs"][..., grid.variables.index("eps_u")]
                found.update(ids[(block["steel_strain"] > 1.01 * onset).any(axis=1)].tolist())
    return sorted(found)


def store_warnings(folder: Path, manifest: "Manifest") -> Iterator[InputWarning]:
    """What an earlier version, another system or a function's changed files may have left wrong."""
    study = manifest.study
    for text in dict.fromkeys(text for each in study.models for text in each.function_setup.doubts):
        yield InputWarning(text=text, doubt="the folder may hold wrong results of its function")
    if manifest.has_run_off_linux:
        texts = dict.fromkeys(model_for(each).warning_off_linux for each in study.models)
        yield from (InputWarning(text=text) for text in texts if text)
    if manifest.numerics_version > 1:
        return
    if names := misread_names(study):
        yield InputWarning(
            text=f"This folder has {', '.join(names)} as geometry, as an earlier version took "
            "it. If it is a material, run the study into a new folder."
        )
    if ids := hardened(folder, manifest):
        yield InputWarning(
            text="An earlier version counted the bars' hardening in some analyses of this folder, "
            "which can be 12 % too high. Run the study with --update.",
            rows=ids,
            doubt="some of its stored analyses are outdated",
            subject="outdated",
        )
    rows = {
        row
        for _, batch, mask in outdated(folder, manifest)
        for row, cells in zip(batch.rows, mask, strict=True)
        if cells.any()
    }
    if rows:
        yield InputWarning(
            text="An earlier version raised a negative strength where it should have lowered it, "
            "so some design values are too high. Run the study again.",
            rows=[manifest.columns[row].id for row in sorted(rows)],
            doubt="some of its stored analyses are outdated",
            subject="outdated",
        )
