"""What is left to do is what the store lacks."""

import logging
import uuid
from typing import NamedTuple

from pilaster.store.chunks import DamagedError
from pilaster.store.lock import Ticket
from pilaster.store.manifest import Manifest
from pilaster.store.progress import wanted_batches
from pilaster.tasks.response import Status
from pilaster.workflow.task import Order

log = logging.getLogger(__name__)


class Job(NamedTuple):
    """An order, with how many of its analyses were pending and had failed before it ran."""

    order: Order
    pending: int
    failed: int


class Plan(NamedTuple):
    jobs: list[Job]
    total: int
    pending: int
    failed: int


def make_plan(ticket: Ticket, manifest: Manifest) -> Plan:
    """Also checks every stored chunk, and makes a damaged batch pending again."""
    study, run_id = manifest.study, uuid.uuid4().hex
    grids = study.grids()
    jobs, total, failures, swept = [], 0, 0, set()
    for chunks, batch, wanted in wanted_batches(ticket.folder, manifest):
        if batch.design not in swept:
            chunks.remove_partial_files()
            swept.add(batch.design)
        try:
            status = chunks.read(batch)["status"][wanted]
        except DamagedError as damage:
            log.warning("%s, so its batch is computed again.", damage)
            chunks.discard(batch)
            status = chunks.status(batch)[wanted]
        failed = int((status > Status.PEAK_FOUND).sum())
        total, failures = total + status.size, failures + failed
        if pending := int((status == Status.PENDING).sum()):
            rows = [row for row, cells in zip(batch.rows, wanted, strict=True) if cells.any()]
            columns = {row: manifest.columns[row] for row in rows}
            grid = grids[batch.design]
            order = Order(ticket, run_id, batch, grid, columns, study.seed, study.variables)
            jobs.append(Job(order, pending, failed))
    return Plan(jobs, total, sum(job.pending for job in jobs), failures)
