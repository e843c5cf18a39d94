"""The commands. Results go to standard output; progress and warnings go to standard error."""

import contextlib
import importlib.metadata
import io
import logging
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import pilaster
from pilaster.cli import display
from pilaster.errors import InputError, RunError

COMPLETE, INCOMPLETE, BAD_INPUT = 0, 1, 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Study = Annotated[
    str, typer.Argument(help="A study file, a column table, or a bundled study: castaldo-2022.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pilaster {importlib.metadata.version('pilaster')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Global safety factors of slender reinforced concrete columns, by non-linear analysis."""


@app.command()
def run(
    study: Study,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run's folder. Default: results/STUDY.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use a Dask scheduler that is running.")
    ] = None,
) -> None:
    """Compute what the folder lacks of a study, then write the tables and the report."""
    with _exit_codes():
        folder = out or Path("results") / Path(study).stem
        written = pilaster.run(study, folder, scheduler, workers=workers)
        display.summary(written)
    raise typer.Exit(COMPLETE if written.progress.succeeded else INCOMPLETE)


@app.command()
def status(folder: Folder, as_json: Json = False) -> None:
    """Show a run's progress, failures, rate, time left and dashboard."""
    with _exit_codes():
        progress = pilaster.read_status(folder)
        (display.status_json if as_json else display.status)(progress)
    raise typer.Exit(COMPLETE if progress.succeeded else INCOMPLETE)


@app.command()
def report(folder: Folder) -> None:
    """Write the tables and the report from what is stored, with no simulation."""
    with _exit_codes():
        written = pilaster.write_report(folder)
        display.summary(written)
    raise typer.Exit(COMPLETE if written.progress.succeeded else INCOMPLETE)


@app.command()
def simulate(study: Study, as_json: Json = False) -> None:
    """Analyse each column once, as it is given."""
    with _exit_codes():
        from pilaster.study.reading import read_study

        checked = read_study(study)
        results = [(each, pilaster.simulate(each, checked.model)) for each in checked.columns]
        (display.responses_json if as_json else display.responses)(results)
    is_complete = all(response.status == pilaster.Status.PEAK_FOUND for _, response in results)
    raise typer.Exit(COMPLETE if is_complete else INCOMPLETE)


@contextlib.contextmanager
def _exit_codes() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A batch job's locale may have no Greek letters.
        sys.stdout.reconfigure(errors="replace")
    log, handler = logging.getLogger("pilaster"), display.LogLines()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(stop, signal.default_int_handler) for stop in stops]
    try:
        yield
    except (InputError, RunError) as error:
        print(display.printable(str(error)), file=sys.stderr)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else INCOMPLETE) from None
    except KeyboardInterrupt:
        print("Stopped. What was stored is kept: run again to resume.", file=sys.stderr)
        raise typer.Exit(INCOMPLETE) from None
    finally:
        log.removeHandler(handler)
        for stop, previous in zip(stops, before, strict=True):
            signal.signal(stop, previous)
