"""Reads and writes one batch of a design: one chunk of each of its arrays."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr
from numpy.typing import NDArray

from pilaster.files import write_whole
from pilaster.store.layout import STORE, fields_of
from pilaster.study.study import Grid
from pilaster.tasks.response import Status

Block = dict[str, NDArray[Any]]
"""A batch's part of each array."""


class Batch(NamedTuple):
    """A rectangle of a design. Its rows count the columns of the store, not of the study."""

    design: str
    rows: range
    samples: range

    @property
    def region(self) -> tuple[slice, slice]:
        return slice(self.rows.start, self.rows.stop), slice(self.samples.start, self.samples.stop)


class DamagedError(Exception):
    """A chunk is short, corrupt or missing."""


class Chunks:
    """The arrays of one design. Open it after the last resize: an older handle drops writes."""

    def __init__(self, folder: Path, design: str, grid: Grid) -> None:
        self.folder, self.design, self.fields = folder, design, fields_of(grid)
        self._array = cache(self._open)

    def _open(self, name: str) -> "zarr.Array[Any]":
        # Blank chunks are written too, so that a missing one is known to be lost.
        path = self.folder / STORE / self.design / name
        return zarr.open_array(path, mode="r+", zarr_format=3).with_config(
            {"write_empty_chunks": True}
        )

    def batches(self) -> Iterator[Batch]:
        array = self._array("status")
        (rows, samples), (height, width) = array.shape, array.chunks
        for start in range(0, samples, width):
            for top in range(0, rows, height):
                yield Batch(
                    self.design,
                    range(top, min(top + height, rows)),
                    range(start, min(start + width, samples)),
                )

    def blank(self, batch: Batch) -> Block:
        shape = (len(batch.rows), len(batch.samples))
        return {
            name: np.full(shape + (field.third or ())[1:], field.blank, field.dtype)
            for name, field in self.fields.items()
        }

    def status(self, batch: Batch) -> NDArray[np.int8]:
        if not self._file("status", batch).exists():
            return np.zeros((len(batch.rows), len(batch.samples)), np.int8)
        return self._read("status", batch)

    def read(self, batch: Batch) -> Block:
        """All that is stored of a batch, checked against its status."""
        if not self.status(batch).any():
            return self.blank(batch)
        block = {name: self._read(name, batch) for name in reversed(self.fields)}
        if np.isnan(block["resistance"][block["status"] == Status.PEAK_FOUND]).any():
            raise DamagedError(f"{self._file('resistance', batch)} is older than its status")
        return block

    def add(self, batch: Batch, fresh: Block) -> NDArray[np.int8]:
        """Stores the fresh samples that are not stored yet, and returns the batch's status."""
        block = self.read(batch)
        is_new = (block["status"] == Status.PENDING) & (fresh["status"] != Status.PENDING)
        if is_new.any():
            for name in self.fields:
                block[name][is_new] = fresh[name][is_new]
                self._array(name)[batch.region] = block[name]
        return block["status"]

    def discard(self, batch: Batch) -> None:
        """Makes a damaged batch pending again."""
        for name in reversed(self.fields):
            self._file(name, batch).unlink(missing_ok=True)

    def remove_partial_files(self) -> None:
        """Those of writes that a kill interrupted."""
        for name in self.fields:
            for path in (self.folder / STORE / self.design / name).glob("*.partial"):
                path.unlink(missing_ok=True)

    def note_failures(self, batch: Batch, messages: Mapping[tuple[int, int], str]) -> None:
        """Keeps the message of each failed row and sample, beside those of earlier tasks."""
        if messages:
            path = self._failures / f"{batch.rows.start}.{batch.samples.start}.json"
            merged = _messages_in(path) | dict(messages)
            write_whole(path, json.dumps([[*place, text] for place, text in merged.items()]))

    def failure_messages(self) -> dict[tuple[int, int], str]:
        found = map(_messages_in, self._failures.glob("*.json"))
        return {place: text for messages in found for place, text in messages.items()}

    @property
    def _failures(self) -> Path:
        return self.folder / "logs" / "failures" / self.design

    def _file(self, name: str, batch: Batch) -> Path:
        array = self._array(name)
        corner = (batch.rows.start, batch.samples.start, 0)
        place = tuple(start // size for start, size in zip(corner, array.chunks, strict=False))
        return self.folder / STORE / self.design / name / array.metadata.encode_chunk_key(place)

    def _read(self, name: str, batch: Batch) -> NDArray[Any]:
        path = self._file(name, batch)
        if not path.exists():
            raise DamagedError(f"{path} is missing")
        try:
            return np.array(self._array(name)[batch.region])
        except (RuntimeError, ValueError) as error:
            raise DamagedError(f"{path} is damaged") from error


def _messages_in(path: Path) -> dict[tuple[int, int], str]:
    """The status names a failure's cause, so a lost message is no reason to stop."""
    try:
        return {(row, sample): text for row, sample, text in json.loads(path.read_bytes())}
    except (FileNotFoundError, ValueError):
        return {}
