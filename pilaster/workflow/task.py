"""What a worker does with one batch: draw, analyse, write."""

import contextlib
import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pilaster.store.chunks import Batch, Block, Chunks
from pilaster.store.lock import Ticket
from pilaster.study.column import Column
from pilaster.study.sampling import draw
from pilaster.study.study import Grid
from pilaster.study.variables import NAMES, Variables
from pilaster.tasks.member import Member
from pilaster.tasks.response import Response, Status
from pilaster.tasks.solver import solve

CHECK_SECONDS = 2.0
SCALARS = ("deflection_mm", "moment_knm", "concrete_strain", "steel_strain", "failure_mode")
Cell = tuple[int, int]


class Order(NamedTuple):
    """All that a worker needs for one batch. It draws the samples itself."""

    ticket: Ticket
    run_id: str
    batch: Batch
    grid: Grid
    columns: dict[int, Column]
    """Those of the batch's rows that the study has."""
    seed: int
    variables: Variables


def run_batch(order: Order) -> int:
    """Computes and stores what the batch lacks. Returns how many of its analyses have failed."""
    order.ticket.check()
    batch, model = order.batch, order.grid.model
    chunks = _chunks(order.ticket, order.run_id, batch.design, order.grid)
    fresh = chunks.blank(batch)
    cells, members = _draw_missing(order, chunks, fresh)
    responses: list[Response] = []
    checked = time.monotonic()
    with contextlib.closing(solve(members, model.options, model.seconds_allowed)) as answers:
        for response in answers:
            responses.append(response)
            if time.monotonic() > checked + CHECK_SECONDS:
                order.ticket.check()
                checked = time.monotonic()
    if responses:
        _fill(fresh, cells, responses)
    order.ticket.check()
    messages = {
        (batch.rows[i], batch.samples[j]): response.message
        for (i, j), response in zip(cells, responses, strict=True)
        if response.status != Status.PEAK_FOUND
    }
    chunks.note_failures(batch, messages)
    status = chunks.add(batch, fresh)
    rows = [row - batch.rows.start for row in order.columns]
    return int((status[rows, : len(_wanted_samples(order))] > Status.PEAK_FOUND).sum())


@lru_cache(maxsize=8)
def _chunks(ticket: Ticket, run_id: str, design: str, grid: Grid) -> Chunks:
    """Kept for one run only, as the next may have resized or replaced the arrays."""
    return Chunks(ticket.folder, design, grid)


def _wanted_samples(order: Order) -> range:
    return range(order.batch.samples.start, min(order.batch.samples.stop, order.grid.samples))


def _draw_missing(order: Order, chunks: Chunks, fresh: Block) -> tuple[list[Cell], list[Member]]:
    batch, samples = order.batch, _wanted_samples(order)
    is_pending = chunks.status(batch)[:, : len(samples)] == Status.PENDING
    cells, members = [], []
    for row, column in order.columns.items():
        i = row - batch.rows.start
        draws = draw(order.seed, column, order.variables, batch.design, order.grid, samples)
        fresh["inputs"][i, : len(samples)] = draws.values
        fresh["bar_axis_held"][i, : len(samples)] = draws.is_held
        missing = np.flatnonzero(is_pending[i])
        cells += [(i, j) for j in missing.tolist()]
        members += column.realised(NAMES, draws.values[missing].tolist())
    return cells, members


def _fill(fresh: Block, cells: list[Cell], responses: list[Response]) -> None:
    where = tuple(np.array(cells).T)
    by_name = dict(zip(Response._fields, zip(*responses, strict=True), strict=True))
    fresh["resistance"][where] = by_name["resistance_kn"]
    for name in (*SCALARS, "load_reached_kn", "status"):
        fresh[name][where] = by_name[name]
    for name in fresh.keys() & {"curve_load_kn", "curve_deflection_mm"}:
        for (i, j), curve in zip(cells, by_name[name], strict=True):
            fresh[name][i, j, : len(curve)] = curve
