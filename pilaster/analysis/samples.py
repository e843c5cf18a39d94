"""Hands the analysis the study's part of the store, a few columns at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from xarray import DataArray, Dataset

from pilaster.analysis.factors import results_of
from pilaster.errors import RunError
from pilaster.store.manifest import Manifest
from pilaster.store.results import open_design
from pilaster.study.study import Point
from pilaster.tasks.response import Status

SAMPLES_AT_A_TIME = 1_000_000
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

    def read(self, design: str, columns: Sequence[str]) -> Dataset:
        if len(self.rows) * self.grids[design].samples > SAMPLES_AT_A_TIME:
            return self._load(design, columns)
        if design not in self._small:
            self._small[design] = self._load(design, list(self.rows))
        return self._small[design].sel(column=list(columns))

    def _load(self, design: str, columns: Sequence[str]) -> Dataset:
        try:
            rows = [self.rows[column] for column in columns]
            stored = self._designs[design].isel(column=rows)
            # The status first: a run that is writing stores it last.
            has_result = stored["status"].load() == Status.PEAK_FOUND
            if (has_result & stored.load()["resistance"].isnull()).any():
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
