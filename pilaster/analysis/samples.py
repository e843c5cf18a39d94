"""Hands the analysis the study's part of the store, a few columns at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import dask.array
import numpy as np
from dask.delayed import delayed
from xarray import DataArray, Dataset

from pilaster.analysis.factors import results_of
from pilaster.errors import RunError
from pilaster.store.chunks import Block, Chunks, DamagedError
from pilaster.store.layout import ANALYSES_IN_A_BATCH, FIELDS
from pilaster.store.manifest import Manifest
from pilaster.study.study import Point
from pilaster.tasks.response import Status

SAMPLES_AT_A_TIME = 1000 * ANALYSES_IN_A_BATCH
NEEDED = ["resistance", "status", "load_reached_kn", "bar_axis_held"]


class Samples:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.study, self.rows = folder, manifest.study, manifest.rows
        self.grids = manifest.study.grids()
        self._slenderness = {column.id: column.slenderness for column in self.study.columns}

    def read(self, design: str, columns: Sequence[str], most: int | None = None) -> Dataset:
        """These columns' samples, or the first `most`. Too many for memory are Dask arrays."""
        rows, samples = [self.rows[each] for each in columns], range(self.grids[design].samples)
        samples = samples[:most]
        if len(samples) <= SAMPLES_AT_A_TIME:
            arrays = self._gather(design, rows, samples)
        else:
            parts = [samples[i : i + SAMPLES_AT_A_TIME] for i in samples[::SAMPLES_AT_A_TIME]]
            blocks = [delayed(self._gather)(design, rows, part) for part in parts]
            arrays = {
                name: dask.array.hstack(
                    [
                        dask.array.from_delayed(
                            block[name], (len(rows), len(part)), FIELDS[name].dtype
                        )
                        for block, part in zip(blocks, parts, strict=True)
                    ]
                )
                for name in NEEDED
            }
        slenderness = [self._slenderness[each] for each in columns]
        return Dataset(
            {name: (("column", "sample"), values) for name, values in arrays.items()},
            coords={"column": list(columns), "slenderness": ("column", slenderness)},
        )

    def point(self, design: str, point: Point) -> DataArray:
        """Every column's resistance at a fixed point, by this design's model."""
        stored = self.read(self.study.point_of(design, point), list(self.rows))
        return results_of(stored).isel(sample=0)

    def groups_of_columns(self, *designs: str) -> Iterator[list[str]]:
        """The study's columns, in groups whose samples of these designs fit in memory."""
        size = max(SAMPLES_AT_A_TIME // sum(self.grids[name].samples for name in designs), 1)
        ids = list(self.rows)
        return (ids[start : start + size] for start in range(0, len(ids), size))

    def _gather(self, design: str, rows: list[int], samples: range) -> Block:
        try:
            block = Chunks(self.folder, design, self.grids[design]).gather(NEEDED, rows, samples)
            if np.isnan(block["resistance"][block["status"] == Status.PEAK_FOUND]).any():
                raise DamagedError(f"design {design} has a result without a value")
        except DamagedError as damage:
            raise RunError(f"{damage}. Run the study again, which computes that anew.") from damage
        return block
