"""Shows progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import contextlib
import datetime
import logging
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from pilaster.workflow.plan import Plan

RATE_OVER_SECONDS = 60.0
LINE_EVERY_SECONDS = 10.0

log = logging.getLogger(__name__)


@contextlib.contextmanager
def meter(plan: Plan, state: dict[str, Any]) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the newly ended and failed, which also sets the rate."""
    ended, failed = plan.total - plan.pending, plan.failed
    history = deque([(time.monotonic(), ended)])
    printed = history[0][0]
    bar = Progress(
        BarColumn(bar_width=24),
        TextColumn("{task.description}"),
        console=Console(stderr=True),
        auto_refresh=False,
        disable=not sys.stderr.isatty(),
    )
    line = bar.add_task("starting the workers", total=plan.total, completed=ended)

    def advance(newly_ended: int, newly_failed: int) -> None:
        nonlocal ended, failed, printed
        now = time.monotonic()
        ended, failed = ended + newly_ended, failed + newly_failed
        if newly_ended:
            history.append((now, ended))
            while len(history) > 20 and history[1][0] < now - RATE_OVER_SECONDS:
                history.popleft()
        text = f"{ended:,} of {plan.total:,} analyses, {failed:,} failed"
        if rate := (ended - history[0][1]) / (now - history[0][0]):
            state["rate"] = rate
            left = datetime.timedelta(seconds=round((plan.total - ended) / rate))
            text += f", {rate:,.{0 if rate > 10 else 2}f} a second, {left} left"
        if not bar.disable:
            bar.update(line, completed=ended, description=text, refresh=True)
        elif now > printed + LINE_EVERY_SECONDS or ended == plan.total:
            log.info("%s", text)
            printed = now

    with contextlib.nullcontext() if bar.disable else bar:
        yield advance
