"""The commands. Results go to standard output; progress and warnings go to standard error."""

import contextlib
import importlib.metadata
import io
import logging
import os
import signal
import sys
import time
import webbrowser
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import pilaster
from pilaster import system
from pilaster.cli import calibration, responses, terminal
from pilaster.cli import status as status_display
from pilaster.cli.folders import DEFAULT_STUDY, folder_for, folder_of_a_run, warn_of_another_study
from pilaster.errors import InputError, RunError
from pilaster.processes import collect_garbage_rarely

COMPLETE, INCOMPLETE, BAD_INPUT = 0, 1, 2

log = logging.getLogger("pilaster")
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Study = Annotated[
    str, typer.Argument(help="A study file, a column table, or a bundled study's name.")
]
StudyOrFolder = Annotated[str, typer.Argument(help="As for run, or else the folder of a run.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
]
Profile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use SLURM jobs, as this profile says.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Also print the details, and notes on the method.")
]
Open = Annotated[bool, typer.Option("--open", help="Open the report in your browser.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The run's folder. Default: results/STUDY.")
]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Run the failed samples again.")]
Update = Annotated[
    bool, typer.Option("--update", help="Set aside edited or outdated results, and redo those.")
]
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
    collect_garbage_rarely()
    # Further threads of BLAS would only spin, on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@app.command()
def init(
    name: Annotated[str | None, typer.Argument(help="Default: study.toml and columns.csv.")] = None,
    model: Annotated[
        bool, typer.Option("--model", help="Start from an OpenSeesPy model of your own.")
    ] = False,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Write the table for Excel, with notes and lists.")
    ] = False,
) -> None:
    """Write a commented study and a column table to start from."""
    with _exit_codes():
        from pilaster.study.starter import write_starter

        *others, last = write_starter(name, with_model=model, as_workbook=workbook)
        terminal.say(f"Wrote {', '.join(map(str, others))} and {last}.")
        step = "Try it as it is" if model else "Put your columns into the table, then"
        log.info("%s: pilaster run %s", step, system.as_typed(others[0]))


@app.command()
def check(
    study: Study = DEFAULT_STUDY,
    out: Out = None,
    workers: Workers = None,
    profile: Profile = None,
    update: Update = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List every row, and not only the first 20.")
    ] = False,
) -> None:
    """Show how a study is understood and what its run would cost. It computes nothing."""
    with _exit_codes() as lines:
        from pilaster import api
        from pilaster.cli import outlook

        folder = folder_for(study, out)
        with lines.holding_warnings():
            found = api.check(study, folder, workers=workers, profile=profile, update=update)
            outlook.show_study(found.study, verbose=verbose)
        outlook.show_run(found, folder)


@app.command()
def run(
    study: Study = DEFAULT_STUDY,
    out: Out = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use a Dask scheduler that is running.")
    ] = None,
    profile: Profile = None,
    retry_failed: RetryFailed = False,
    update: Update = False,
    verbose: Verbose = False,
    opens: Open = False,
) -> None:
    """Compute what the folder lacks of a study, then write the tables and the report."""
    with _exit_codes(verbose=verbose) as lines:
        written = pilaster.run(
            study,
            folder_for(study, out),
            scheduler,
            workers=workers,
            profile=profile,
            retry_failed=retry_failed,
            update=update,
        )
        _present(written, lines, verbose=verbose, opens=opens)
    raise _exit_for(written.progress)


@app.command()
def submit(
    profile: Annotated[Path, typer.Option(metavar="FILE", help="What to ask of SLURM.")],
    study: Study = DEFAULT_STUDY,
    out: Out = None,
    retry_failed: RetryFailed = False,
    update: Update = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print the scripts.")] = False,
) -> None:
    """The same as run, as a SLURM job. Prints the job's id and returns at once."""
    with _exit_codes(verbose=True):
        from pilaster import api

        folder = folder_for(study, out)
        job = api.submit(
            study, folder, profile, retry_failed=retry_failed, dry_run=dry_run, update=update
        )
        print(job)
        if not dry_run:
            place = system.as_typed(folder)
            log.info("Submitted as job %s. Follow it with: pilaster status %s --watch", job, place)


@app.command(hidden=True)
def drive(folder: Path) -> None:
    """What a submitted job runs. It is not for users."""
    with _exit_codes(verbose=True) as lines:
        from pilaster import api

        if written := api.drive(folder):
            _present(written, lines, verbose=True, opens=False)
            raise _exit_for(written.progress)


@app.command()
def status(
    study: StudyOrFolder = DEFAULT_STUDY,
    out: Out = None,
    as_json: Json = False,
    watch: Annotated[bool, typer.Option("--watch", help="Repeat until the run ends.")] = False,
) -> None:
    """Show a run's state, progress, failures, rate, time left and dashboard."""
    with _exit_codes():
        started, folder = time.monotonic(), folder_of_a_run(study, out)
        while True:
            progress = pilaster.read_status(folder)
            (status_display.show_json if as_json else status_display.show)(progress, watch=watch)
            if not watch or progress.state not in ("queued", "running"):
                break
            time.sleep(min(2 + (time.monotonic() - started) / 30, 30))
    raise _exit_for(progress)


@app.command()
def cancel(study: StudyOrFolder = DEFAULT_STUDY, out: Out = None) -> None:
    """Stop a run and all its jobs. Running or submitting it again resumes it."""
    with _exit_codes():
        from pilaster.workflow import submission

        was_running = submission.cancel(folder_of_a_run(study, out))
        print("Cancelled." if was_running else "Nothing was running.")


@app.command()
def report(
    study: Annotated[
        str | None,
        typer.Argument(help="As for run, or else the folder of a run."),
    ] = None,
    out: Out = None,
    verbose: Verbose = False,
    opens: Open = False,
) -> None:
    """Write the tables and the report from what is stored, with no simulation."""
    with _exit_codes(verbose=verbose) as lines:
        folder = folder_of_a_run(study or DEFAULT_STUDY, out)
        if study or not out:
            warn_of_another_study(study or DEFAULT_STUDY, folder)
        written = pilaster.write_report(folder)
        _present(written, lines, verbose=verbose, opens=opens)
    raise _exit_for(written.progress)


@app.command()
def simulate(study: Study = DEFAULT_STUDY, as_json: Json = False) -> None:
    """Analyse each column once, as it is given."""
    with _exit_codes(verbose=True):
        from pilaster import api

        results = api.simulate_study(study)
        (responses.show_json if as_json else responses.show)(results)
    is_complete = all(response.status == pilaster.Status.PEAK_FOUND for _, response in results)
    raise typer.Exit(COMPLETE if is_complete else INCOMPLETE)


@app.command()
def calibrate(
    table: Annotated[
        str, typer.Argument(help="Ratios of test to model, or the bundled castaldo-2020.")
    ],
    beta: Annotated[float, typer.Option(help="The reliability index.")] = 3.8,
    alpha_r: Annotated[float, typer.Option(help="The model's sensitivity factor.")] = 0.32,
    test_cov: Annotated[float, typer.Option(help="Experimental scatter to remove.")] = 0.0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the page. Default: results/TABLE.")
    ] = None,
    as_json: Json = False,
) -> None:
    """The model uncertainty factor, from a table of test-to-model ratios."""
    with _exit_codes():
        from pilaster import api

        tables, page = api.calibrate(table, folder_for(table, out), beta, alpha_r, test_cov)
        (calibration.show_json if as_json else calibration.show)(tables)
        log.info("Figures: %s", page)


def _present(
    written: "pilaster.Report", lines: terminal.LogLines, *, verbose: bool, opens: bool
) -> None:
    """Prints a report's answer, and opens its page if that is wanted."""
    from pilaster.cli import summary

    summary.show(written, lines.warnings, verbose=verbose)
    if opens and not webbrowser.open(written.path.absolute().as_uri()):
        log.warning("No browser could be started. Open %s yourself.", written.path)


def _exit_for(progress: "pilaster.Progress") -> typer.Exit:
    return typer.Exit(COMPLETE if progress.succeeded else INCOMPLETE)


@contextlib.contextmanager
def _exit_codes(*, verbose: bool = False) -> Iterator[terminal.LogLines]:
    """Turns errors into messages and exit codes. It yields what prints the log meanwhile."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A batch job's locale may have no Greek letters. Its log has both streams, in order.
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    handler, level = terminal.LogLines(), log.level
    log.setLevel(logging.DEBUG if verbose else logging.INFO)
    log.addHandler(handler)
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(stop, signal.default_int_handler) for stop in stops]
    try:
        yield handler
    except (InputError, RunError) as error:
        print(terminal.printable(str(error)), file=sys.stderr)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else INCOMPLETE) from None
    except OSError as error:
        print(terminal.printable(f"Stopped: {error}"), file=sys.stderr)
        raise typer.Exit(INCOMPLETE) from None
    except KeyboardInterrupt:
        print("Stopped. What was stored is kept: run again to resume.", file=sys.stderr)
        raise typer.Exit(INCOMPLETE) from None
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        for stop, previous in zip(stops, before, strict=True):
            signal.signal(stop, previous)
