"""Hands the analysis the study's part of the store, a few columns at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from xarray import DataArray, Dataset

from pilaster.analysis.factors import results_of
from pilaster.analysis.lognormal import sums
from pilaster.errors import RunError
from pilaster.store.manifest import Manifest
from pilaster.store.results import open_design
from pilaster.study.study import Point
from pilaster.tasks.response import Status

SAMPLES_AT_A_TIME = 1_000_000
BYTES_IN_MEMORY = 200_000_000
NEEDED = ["resistance", "status", "load_reached_kn", "bar_axis_held"]


class Samples:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.study, self.rows = folder, manifest.study, manifest.rows
        self.grids = manifest.study.grids()
        self._designs = {
            name: open_design(folder, name)[NEEDED].isel(sample=slice(grid.samples))
            for name, grid in self.grids.items()
        }
        self._small: dict[str, Dataset] = {}

    def read(self, design: str, columns: Sequence[str], most: int | None = None) -> Dataset:
        """These columns' samples, or the first `most`. Too many for memory are Dask arrays."""
        if len(self.rows) * self.grids[design].samples > SAMPLES_AT_A_TIME:
            return self._load(design, columns, most)
        if design not in self._small:
            self._small[design] = self._load(design, list(self.rows), None)
        return self._small[design].sel(column=list(columns))

    def _load(self, design: str, columns: Sequence[str], most: int | None) -> Dataset:
        rows = [self.rows[column] for column in columns]
        stored = self._designs[design].isel(column=rows, sample=slice(most))
        try:
            # The status first: a run that is writing stores it last.
            stored["status"].load()
            if stored.nbytes < BYTES_IN_MEMORY:
                stored.load()
            if stored.sizes["sample"] > SAMPLES_AT_A_TIME:
                stored = stored.chunk(sample=SAMPLES_AT_A_TIME // 4)
            has_result = stored["status"] == Status.PEAK_FOUND
            is_blank = stored["resistance"].isnull() | stored["load_reached_kn"].isnull()
            if sums(has_result & is_blank, stored["bar_axis_held"])[0].any():
                raise ValueError("a chunk is missing")
        except (RuntimeError, ValueError) as error:
            raise RunError(
                f"{self.folder}: design {design} has a damaged chunk. Run the study again, which "
                "computes that part anew."
            ) from error
        return stored.drop_attrs().assign_coords(column=list(columns))

    def point(self, design: str, point: Point) -> DataArray:
        """Every column's resistance at a fixed point, by this design's model."""
        stored = self.read(self.study.point_of(design, point), list(self.rows))
        return results_of(stored).isel(sample=0)

    def groups_of_columns(self, *designs: str) -> Iterator[list[str]]:
        """The study's columns, in groups whose samples of these designs fit in memory."""
        size = max(SAMPLES_AT_A_TIME // sum(self.grids[name].samples for name in designs), 1)
        ids = list(self.rows)
        return (ids[start : start + size] for start in range(0, len(ids), size))
