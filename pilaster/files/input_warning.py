"""A doubt about what the user typed, which stays with the study in its store."""

import contextlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar

from pydantic import Field

from pilaster.files.settings import Settings

MOST_NAMED, MOST_LOGGED = 5, 10

log = logging.getLogger(__name__)


class InputWarning(Settings):
    """Something in a study's files that was ignored, guessed or looks like a slip."""

    text: str
    rows: list[str] = Field(default_factory=list)
    """The ids of the rows that it concerns. Empty if it concerns them all."""
    doubt: str = ""
    """Why no verdict of those rows may be `meets`, as a clause. Empty if one may."""
    subject: str = "input"
    """The doubt in a word, for `governed_by`."""


_collected: ContextVar[list[InputWarning] | None] = ContextVar("input_warnings", default=None)


@contextlib.contextmanager
def collecting() -> Iterator[list[InputWarning]]:
    """A list that receives every warning which reading raises within the block."""
    found: list[InputWarning] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def warn(text: str, rows: Iterable[str] = (), doubt: str = "") -> None:
    """Logs a warning about the input and keeps it, once however often its file is read.

    `rows` and `doubt` are those of InputWarning.
    """
    warning = InputWarning(text=text, rows=list(dict.fromkeys(rows)), doubt=doubt)
    if (found := _collected.get()) is not None:
        if warning in found:
            return
        found.append(warning)
    log.warning("%s", text)


def log_by_row(cautions: Iterable[tuple[str, str]]) -> None:
    """Logs the first few of these ids' sentences, each once with all the rows that it is said of.

    A record's `covers` lists what it stands for, as "id: sentence".
    """
    rows: dict[str, dict[str, None]] = {}
    for name, text in cautions:
        rows.setdefault(text, {})[name] = None
    each_alone = [[f"{name}: {text}" for name in names] for text, names in rows.items()]
    for (text, names), covers in zip(rows.items(), each_alone[:MOST_LOGGED], strict=False):
        log.warning("%s: %s", first_few(list(names)), text, extra={"covers": covers})
    if rest := [text for covers in each_alone[MOST_LOGGED:] for text in covers]:
        log.warning("%d more such warnings are in the report.", len(rest), extra={"covers": rest})


def first_few(items: Sequence[object]) -> str:
    """The first few items with commas between them, and a count of the rest."""
    rest = f" and {len(items) - MOST_NAMED:,} more" if len(items) > MOST_NAMED else ""
    return ", ".join(map(str, items[:MOST_NAMED])) + rest
