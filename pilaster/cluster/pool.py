"""A Dask client, and what it takes to keep workers behind it."""

import contextlib
import logging
import os
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pilaster import processes
from pilaster.cluster.worker import LOOPBACK, QUIET
from pilaster.errors import InputError, RunError

if TYPE_CHECKING:
    from distributed import Client

DASHBOARD_PORT = 8787
CONNECT_SECONDS = 10
EARLY_DEATH_SECONDS = 10.0
MOST_EARLY_DEATHS = 10


class Pool(NamedTuple):
    client: "Client"
    tend: Callable[[], None] = lambda: None
    """Call it every second or so: it replaces the workers that have died."""


@contextlib.contextmanager
def existing(address: str) -> Iterator[Pool]:
    """The scheduler at this address, with whatever workers it has."""
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or leave out "
            "--scheduler to run on this machine."
        ) from None
    with client:
        yield Pool(client)


@contextlib.contextmanager
def local(count: int, logs: Path, preload: Sequence[str] = ()) -> Iterator[Pool]:
    """A scheduler in this process and `count` workers beside it, all on loopback.

    The workers are plain subprocesses. Dask's nanny would start them by running the user's own
    script again, and would leave them behind if this process were killed.
    """
    with contextlib.ExitStack() as stack:
        # They load their libraries while the scheduler starts.
        workers = _Workers(count, logs / "workers.log", preload)
        stack.callback(workers.end)
        import dask
        from distributed import Client, LocalCluster

        stack.enter_context(dask.config.set(QUIET))
        stack.enter_context(_logging_to(logs / "scheduler.log"))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Port \d+ is already in use")
            cluster = LocalCluster(
                n_workers=0,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:{DASHBOARD_PORT}",
                silence_logs=False,
            )
        stack.enter_context(cluster)
        workers.connect(cluster.scheduler_address)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        # Before the scheduler closes, which would wait for their tasks.
        stack.callback(workers.end)
        yield Pool(client, workers.tend)


def cores() -> int:
    """Those that this process may use."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


@contextlib.contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    """Keeps Dask's log, with its tracebacks about lost workers, off the terminal."""
    handler = logging.FileHandler(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s %(levelname)s %(message)s"))
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "bokeh")]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [handler], False
    try:
        yield
    finally:
        for logger, (handlers, propagate) in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = handlers, propagate
        handler.close()


class _Workers:
    def __init__(self, count: int, log: Path, preload: Sequence[str]) -> None:
        self.log, self.preload, self.address = log, preload, ""
        self.early_deaths = 0
        log.parent.mkdir(parents=True, exist_ok=True)
        self.started = dict(self._start() for _ in range(count))

    def _start(self) -> tuple[subprocess.Popen[bytes], float]:
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                processes.command("pilaster.cluster.worker", os.getpid(), *self.preload),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | processes.ONE_THREAD,
                bufsize=0,
            )
        return process, time.monotonic()

    def connect(self, address: str) -> None:
        self.address = address
        for process in self.started:
            if process.stdin and not process.stdin.closed:
                with contextlib.suppress(BrokenPipeError), process.stdin:
                    process.stdin.write(f"{address}\n".encode())

    def tend(self) -> None:
        for process in [process for process in self.started if process.poll() is not None]:
            is_early = time.monotonic() - self.started.pop(process) < EARLY_DEATH_SECONDS
            # One that was killed from outside says nothing about whether the next can start.
            self.early_deaths = self.early_deaths + 1 if is_early and process.returncode >= 0 else 0
            if self.early_deaths >= MOST_EARLY_DEATHS:
                raise RunError(f"The workers keep dying as they start. See {self.log}.")
            self.started.update([self._start()])
            self.connect(self.address)

    def end(self) -> None:
        """At once: a task's writes are safe at any moment."""
        for process in self.started:
            process.kill()
        for process in self.started:
            process.wait()
