"""One local Dask worker's process. It reads the scheduler's address from its input."""

import asyncio
import importlib
import sys

from pilaster.processes import follow_parent

LOOPBACK = "127.0.0.1"
# Dask's own watching takes a few per cent of a core, and sees only a thread that waits.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


async def work(preload: list[str]) -> None:
    import dask
    from distributed import Worker

    for module in preload:
        importlib.import_module(module)
    with dask.config.set(QUIET):
        async with Worker(
            sys.stdin.readline().strip(),
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            nthreads=1,
            memory_limit=0,
            death_timeout=60,
        ) as worker:
            await worker.finished()


if __name__ == "__main__":
    follow_parent(int(sys.argv[1]))
    asyncio.run(work(sys.argv[2:]))
