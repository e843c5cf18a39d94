"""Computes what a folder lacks of a study."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilaster.cluster import pool as pools
from pilaster.errors import RunError
from pilaster.store.lock import locked
from pilaster.store.prepare import prepare
from pilaster.study.study import Study
from pilaster.workflow import task
from pilaster.workflow.meter import meter
from pilaster.workflow.plan import Plan, make_plan

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)


@contextlib.contextmanager
def computed(
    study: Study, folder: Path, client: "Client | str | None", workers: int | None
) -> Iterator[None]:
    """Completes the store, and holds its lock while the caller reads it."""
    state: dict[str, Any] = {}
    # Workers have working directories of their own.
    folder = folder.absolute()
    with locked(folder, state) as ticket:
        try:
            plan = make_plan(ticket, prepare(folder, study))
        except OSError as error:
            raise RunError(f"The store cannot be written: {error}") from error
        log.info("%s of %s analyses to do, in %s", f"{plan.pending:,}", f"{plan.total:,}", folder)
        if plan.jobs:
            with _pool(client, min(workers or pools.cores(), len(plan.jobs)), folder) as pool:
                _work(pool, plan, state)
            state.clear()
        yield


def _pool(
    client: "Client | str | None", workers: int, folder: Path
) -> contextlib.AbstractContextManager[pools.Pool]:
    if client is None:
        return pools.local(workers, folder / "logs", preload=[task.__name__])
    if isinstance(client, str):
        return pools.existing(client)
    return contextlib.nullcontext(pools.Pool(client))


def _work(pool: pools.Pool, plan: Plan, state: dict[str, Any]) -> None:
    # Here, so that a run with nothing to do never waits for distributed to load.
    from pilaster.workflow.dispatch import dispatch

    if dashboard := pool.client.dashboard_link:
        state["dashboard"] = dashboard
        log.info("Dashboard: %s", dashboard)
    with meter(plan, state) as advance, contextlib.closing(dispatch(pool, plan.jobs)) as steps:
        for ended, failed in steps:
            advance(ended, failed)
