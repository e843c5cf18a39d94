"""Keeps a bounded window of tasks in flight until every job is done."""

import contextlib
import logging
import queue
import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError

from distributed import Client, Future, KilledWorker

from pilaster.cluster.pool import Pool
from pilaster.errors import RunError
from pilaster.workflow.plan import Job
from pilaster.workflow.task import run_batch

TASKS_FOR_EACH_THREAD = 3
TICK_SECONDS = 1.0
MOST_LOSSES = 20
PATIENCE_SECONDS = 120.0

log = logging.getLogger(__name__)


def dispatch(pool: Pool, jobs: Sequence[Job]) -> Generator[tuple[int, int], None, None]:
    """Yields how many more analyses have ended and have failed, at least once a second."""
    waiting = deque((job, 0) for job in jobs)
    flying: dict[Future[int], tuple[Job, int]] = {}
    landed: queue.SimpleQueue[Future[int]] = queue.SimpleQueue()
    threads, counted, staffed = 0, float("-inf"), time.monotonic()
    try:
        while waiting or flying:
            if (now := time.monotonic()) > counted + TICK_SECONDS:
                pool.tend()
                threads, counted = _threads(pool.client), now
                staffed = now if threads else staffed
                if now > staffed + PATIENCE_SECONDS:
                    raise RunError(
                        f"The scheduler has had no worker for {PATIENCE_SECONDS:.0f} s. Start "
                        "some, and run again."
                    )
            while waiting and len(flying) < TASKS_FOR_EACH_THREAD * max(threads, 2):
                job, losses = waiting.popleft()
                future = _submit(pool.client, job, losses)
                flying[future] = job, losses
                future.add_done_callback(landed.put)
            try:
                future = landed.get(timeout=TICK_SECONDS)
            except queue.Empty:
                yield 0, 0
                continue
            job, losses = flying.pop(future)
            if (failed := _outcome(future, losses)) is None:
                waiting.appendleft((job, losses + 1))
            else:
                yield job.pending, failed - job.failed
    finally:
        for future in flying:
            future.release()


def _threads(client: Client) -> int:
    if client.status == "running":
        with contextlib.suppress(OSError):
            return int(sum(client.nthreads().values()))
    raise RunError("The connection to the scheduler was lost. Run again to resume.")


def _submit(client: Client, job: Job, losses: int) -> "Future[int]":
    order = job.order
    # Dask shows a task under the start of its key, and would take a known key as already done.
    name = f"{order.batch.design.lstrip('_')}-{order.run_id}"
    key = (name, order.batch.rows.start, order.batch.samples.start, losses)
    future: Future[int] = client.submit(run_batch, order, key=key)
    return future


def _outcome(future: "Future[int]", losses: int) -> int | None:
    """The task's count of failures, or None if it was lost with a worker and must run again."""
    try:
        return future.result()
    except (KilledWorker, CancelledError) as error:
        # The solver cannot kill a worker, so this says nothing about the batch's samples.
        if losses >= MOST_LOSSES:
            raise RunError(f"Workers keep being lost: {error}") from None
        return None
    except OSError as error:
        raise RunError(f"A worker cannot store its results: {error}") from error
    finally:
        future.release()
