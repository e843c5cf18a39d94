"""Runs a model in a long-lived child process, so that a crash or a hang costs one sample."""

import contextlib
import math
import os
import pickle
import select
import signal
import subprocess
import threading
import time
import weakref
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple

import psutil

from pilaster import processes
from pilaster.errors import RunError
from pilaster.tasks.member import Options
from pilaster.tasks.response import Response, Status

FIBRE_MODEL = ("pilaster.tasks.fibre_model",)
TRIES = 3
MOST_CHILDREN = 4
START_SECONDS = 300.0
GRACE_SECONDS = 5.0
GATHER_SECONDS = 0.05
WATCH_SECONDS = 0.1


class Recipe(NamedTuple):
    """A model, and what one analysis of it may take."""

    options: Options
    timeout: float
    memory_mb: float | None = None
    model: tuple[str, ...] = FIBRE_MODEL
    """A module with `analyse`, or one with `load` and then the arguments for that."""
    traced: bool = False
    """Asks the fibre model for its extreme fibres' curves."""


class _LostError(Exception):
    """The child is gone. The arguments are the status and the message that say how."""


class _Child:
    """One process, and the two pipes to it. Whatever it prints is thrown away."""

    def __init__(self, model: tuple[str, ...]) -> None:
        their_reading, writing = os.pipe()
        self.reading, their_writing = os.pipe()
        self.process = psutil.Popen(
            processes.command(
                "pilaster.tasks.child", os.getpid(), their_reading, their_writing, *model
            ),
            pass_fds=(their_reading, their_writing),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | processes.ONE_THREAD,
        )
        os.close(their_reading)
        os.close(their_writing)
        self.writing, self.buffer, self.owner = writing, bytearray(), os.getpid()
        self.weighed, self.is_flooding = 0.0, False
        self.end = weakref.finalize(self, _end, self.process, self.reading, writing)

    def send(self, request: object) -> None:
        data = memoryview(pickle.dumps(request))
        # If it has died, the next read says how.
        with contextlib.suppress(BrokenPipeError):
            while data:
                data = data[os.write(self.writing, data) :]

    def receive(self, timeout: float, memory_mb: float, gather: float = 0.0) -> Any:
        while len(self.buffer) < (end := 4 + int.from_bytes(self.buffer[:4], "little")):
            # Waking for every answer would take a few per cent of the core from the solver.
            time.sleep(0.0 if self.is_flooding else gather)
            self._wait(timeout, memory_mb)
            if not (data := os.read(self.reading, 1 << 16)):
                raise _LostError(*self._cause_of_death(timeout))
            self.buffer += data
            self.is_flooding = len(data) > 1 << 15
        message = pickle.loads(self.buffer[4:end])
        del self.buffer[:end]
        return message

    def _wait(self, timeout: float, memory_mb: float) -> None:
        """Until there is something to read. The child keeps the time too, but may be deaf."""
        poller = select.poll()
        poller.register(self.reading, select.POLLIN)
        deadline = time.monotonic() + timeout + GRACE_SECONDS
        while True:
            if (now := time.monotonic()) > self.weighed + WATCH_SECONDS:
                self.weighed = now
                if self._resident_mb() > memory_mb:
                    raise _LostError(Status.OUT_OF_MEMORY, f"it took over {memory_mb:,.0f} MB")
            if poller.poll(1000 * WATCH_SECONDS):
                return
            if now > deadline:
                raise _LostError(Status.TIMED_OUT, f"no answer within {timeout:g} s")

    def _resident_mb(self) -> float:
        try:
            return float(self.process.memory_info().rss / 1e6)
        except psutil.NoSuchProcess:
            return 0.0

    def _cause_of_death(self, timeout: float) -> tuple[Status, str]:
        code = int(self.process.wait())
        if code == -signal.SIGALRM:
            return Status.TIMED_OUT, f"no answer within {timeout:g} s"
        if code < 0:
            return Status.CRASHED, f"the solver died of signal {-code} ({signal.strsignal(-code)})"
        return Status.CRASHED, f"the solver exited with code {code}"


def _end(process: psutil.Popen, *descriptors: int) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        process.kill()
    process.wait()
    for descriptor in descriptors:
        os.close(descriptor)


class _Children(threading.local):
    """OpenSees has one model to a process, so each thread has children of its own."""

    def __init__(self) -> None:
        self.by_model: dict[tuple[str, ...], _Child] = {}


_children = _Children()


def solve(members: Sequence[object], recipe: Recipe) -> Generator[Response, None, None]:
    """One response for each member, in order.

    A member that takes the solver down is tried again as it was, so that a kill from outside
    changes no result. Then it gets the careful solver, and then it has failed.
    """
    done = losses = 0
    while done < len(members):
        todo = members[done : done + 1] if losses else members[done:]
        try:
            for response in _exchange(todo, recipe, losses == TRIES - 1):
                done, losses = done + 1, 0
                yield response
        except _LostError as lost:
            losses += 1
            if losses == TRIES:
                done, losses = done + 1, 0
                yield Response(lost.args[0], message=lost.args[1])


def start(recipe: Recipe) -> None:
    """Loads the model and analyses nothing. Raises RunError if it cannot be loaded."""
    _child(recipe.model)


def _exchange(members: Sequence[object], recipe: Recipe, careful: bool) -> Iterator[Response]:
    child, memory_mb = _child(recipe.model), recipe.memory_mb or processes.memory_share_mb()
    owed = len(members)
    try:
        manner = {"careful": careful} | ({"traced": True} if recipe.traced else {})
        child.send((members, recipe.options, recipe.timeout, manner))
        while owed:
            response = child.receive(
                recipe.timeout, memory_mb, min(GATHER_SECONDS, (owed - 1) / 2000)
            )
            owed -= 1
            yield Response.unpacked(response)
    finally:
        if owed:
            # Its late answers would be taken for those of the next batch.
            child.end()


def _child(model: tuple[str, ...]) -> _Child:
    child = _children.by_model.get(model)
    if child is not None and child.owner == os.getpid() and child.process.poll() is None:
        return child
    for _ in range(TRIES):
        child = _Child(model)
        _children.by_model = dict(list(_children.by_model.items())[1 - MOST_CHILDREN :])
        try:
            problem = child.receive(START_SECONDS, math.inf)
        except _LostError as lost:
            problem = lost.args[1]
        if problem is None:
            _children.by_model[model] = child
            return child
        child.end()
    raise RunError(f"The model cannot be loaded: {problem}.")
