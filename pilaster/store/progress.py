"""How far a run has come, from the store's status arrays alone."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pilaster.store.chunks import Batch, Chunks, DamagedError
from pilaster.store.lock import live_state
from pilaster.store.manifest import Manifest, read_manifest
from pilaster.tasks.response import Status


@dataclass(frozen=True)
class Counts:
    """Analyses. `done`, `failed` and `pending` add up to `total`."""

    total: int
    done: int
    failed: int
    pending: int

    @classmethod
    def of(cls, by_status: NDArray[np.int64]) -> "Counts":
        pending, done, total = int(by_status[0]), int(by_status[1]), int(by_status.sum())
        return Counts(total, done, total - done - pending, pending)


@dataclass(frozen=True)
class Progress(Counts):
    """The analyses of a whole study, and the run that is working on it, if one is."""

    running: bool
    dashboard: str | None
    rate: float | None
    """Analyses a second."""
    seconds_left: float | None
    designs: Mapping[str, Counts]
    causes: Mapping[str, int]
    """How many analyses failed, by the name of their status."""
    too_many_failed: bool
    """Whether some column of some design has more failures than `max_failed_share` allows."""

    @property
    def succeeded(self) -> bool:
        return self.pending == 0 and not self.too_many_failed


def wanted_batches(
    folder: Path, manifest: Manifest
) -> Iterator[tuple[Chunks, Batch, NDArray[np.bool_]]]:
    """Each batch that the study has a part in, with a mask of that part."""
    rows = set(manifest.rows.values())
    for design, grid in manifest.study.grids().items():
        chunks = Chunks(folder, design, grid)
        for batch in chunks.batches():
            in_rows = np.array([row in rows for row in batch.rows])
            in_samples = np.arange(batch.samples.start, batch.samples.stop) < grid.samples
            if (wanted := in_rows[:, None] & in_samples).any():
                yield chunks, batch, wanted


def read_progress(folder: Path) -> Progress:
    # First, so that a run which ends meanwhile is not reported as stopped half-way.
    state = live_state(folder)
    manifest = read_manifest(folder)
    grids = manifest.study.grids()
    tally = {name: np.zeros((len(manifest.columns), len(Status)), np.int64) for name in grids}
    for chunks, batch, wanted in wanted_batches(folder, manifest):
        status = np.zeros(wanted.shape, np.int8)
        with contextlib.suppress(DamagedError):
            status = chunks.status(batch)
        for i in np.flatnonzero(wanted.any(axis=1)):
            counts = np.bincount(status[i, wanted[i]], minlength=len(Status))
            tally[batch.design][batch.rows[i]] += counts
    by_status = np.sum([each.sum(axis=0) for each in tally.values()], axis=0)
    whole = Counts.of(by_status)
    rate = state.get("rate") if state else None
    return Progress(
        **vars(whole),
        running=state is not None,
        dashboard=state.get("dashboard") if state else None,
        rate=rate,
        seconds_left=whole.pending / rate if rate else None,
        designs={name: Counts.of(each.sum(axis=0)) for name, each in tally.items()},
        causes={
            code.name.lower(): int(by_status[code])
            for code in Status
            if code > Status.PEAK_FOUND and by_status[code]
        },
        too_many_failed=any(
            each[:, Status.PEAK_FOUND + 1 :].sum(axis=1).max() / grids[name].samples
            > manifest.study.max_failed_share
            for name, each in tally.items()
        ),
    )
