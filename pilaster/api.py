"""The functions behind the commands. Each loads only the libraries that it needs."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from pilaster import processes
from pilaster.cluster import pool
from pilaster.errors import InputError
from pilaster.files.digests import stored_path
from pilaster.files.input_warning import collecting
from pilaster.files.messages import explain, refuse
from pilaster.models.columns.column import Column
from pilaster.models.columns.response import Response
from pilaster.models.settings import ModelSettings
from pilaster.parallel import Runner, in_turn
from pilaster.shared_files import exists
from pilaster.store.layout import STORE
from pilaster.study.function_files import with_function_found
from pilaster.study.ratios import read_ratios
from pilaster.study.reading import (
    Checked,
    find_ratios,
    read_settings,
    read_study,
)
from pilaster.study.study import Study
from pilaster.tasks.row import Row
from pilaster.workflow.fallback_warnings import warn_of_fallbacks
from pilaster.workflow.simulation import as_given

if TYPE_CHECKING:
    from distributed import Client
    from pandas import DataFrame
    from xarray import DataTree

    from pilaster.cluster.local_workers import LocalWorkers
    from pilaster.cluster.profile import Slurm
    from pilaster.report.write import Report
    from pilaster.store.progress import Progress
    from pilaster.workflow.campaign import OpenPool
    from pilaster.workflow.estimate import Estimate
    from pilaster.workflow.function_checks import Effort
    from pilaster.workflow.outlook import Outlook

TASKS = ("pilaster.workflow.round_fit",)
REPORT = ("pilaster.report.resistances", "pilaster.report.write")

log = logging.getLogger(__name__)


def run(
    study: str | Path,
    out: str | Path,
    client: Client | str | None = None,
    *,
    workers: int | None = None,
    profile: str | Path | None = None,
    retry_failed: bool = False,
    update: bool = False,
) -> Report:
    """Computes what `out` lacks of a study, then writes the tables and the report.

    `study` is a study file, a bundled study's name, or a column table. `client` is a Dask client
    or a scheduler's address, and `profile` is a cluster profile's file. With neither, `workers`
    processes run here, one a core by default. With `update`, what was edited or rests on a
    corrected rule is set aside and computed again. Raises InputError before anything is computed,
    and RunError if the run stops early.
    """
    if sum(choice is not None for choice in (client, workers, profile)) > 1:
        raise InputError("Give only one of a scheduler, a number of workers and a profile.")
    _check_workers(workers)
    checked = _read_for(Path(out), study, update=update)
    slurm = _read_profile(profile) if profile else None
    with ExitStack() as stack:
        if slurm:
            from pilaster.workflow.driver import slurm_pool

            open_pool: OpenPool = partial(slurm_pool, slurm)
        elif client is not None:
            open_pool = lambda *_: pool.existing(client)  # noqa: E731
        else:
            open_pool = partial(_local_pool, stack.enter_context(pool.first_worker(TASKS)), workers)
        from pilaster.workflow import campaign, submission

        # Workers have working directories of their own.
        folder = Path(out).absolute()
        state: dict[str, Any] = {}
        checked, _ = _preflight(checked, folder, "whole", retry_failed=retry_failed, update=update)
        kind: campaign.Workers = "queued" if slurm or isinstance(client, str) else "local"
        written = campaign.compute(
            checked,
            stack.enter_context(submission.claimed(folder, state, on_slurm=slurm is not None)),
            state,
            open_pool,
            _write_report,
            retry_failed=retry_failed,
            update=update,
            workers=kind if isinstance(client, str | None) else "waiting",
            cores=_cores(workers, slurm) if client is None else None,
        )
    return dataclasses.replace(written, path=Path(out) / written.path.name)


def _check_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give at least 1.")


def _cores(workers: int | None, slurm: Slurm | None) -> int:
    """How many analyses can go on at once: in a profile's jobs, or else on this machine."""
    return slurm.jobs * slurm.cores if slurm else min(workers or pool.cores(), pool.cores())


def check(
    study: str | Path,
    out: Path,
    *,
    workers: int | None = None,
    profile: Path | None = None,
    update: bool = False,
) -> Outlook:
    """What a run of the study into `out` would start from. It computes and writes nothing.

    Raises InputError for bad input. What the folder or the disk would refuse is in the result.
    """
    if workers is not None and profile:
        raise InputError("Give only one of a number of workers and a profile.")
    _check_workers(workers)
    checked = _read_for(out, study, update=update)
    slurm = _read_profile(profile) if profile else None
    from pilaster.workflow.outlook import look_ahead

    return look_ahead(
        checked, out, _cores(workers, slurm), is_queued=slurm is not None, update=update
    )


@contextmanager
def _local_pool(
    first: LocalWorkers, wanted: int | None, folder: Path, most: int
) -> Iterator[pool.Pool]:
    with pool.local(min(wanted or pool.cores(), most), folder / "logs", first) as opened:
        # While the workers load their own libraries.
        processes.load(*REPORT)
        yield opened


def drive(folder: Path) -> Report | None:
    """What a submitted job runs. Returns None if the job went back into the queue instead."""
    from pilaster.workflow import driver

    return driver.drive(folder, _write_report)


def submit(
    study: str | Path,
    out: str | Path,
    profile: str | Path,
    *,
    retry_failed: bool,
    dry_run: bool,
    update: bool = False,
) -> str:
    """Queues the run of a study into `out` as a SLURM job, as the `profile` file says.

    Returns the job's id, or for a dry run its scripts. Raises InputError for bad input or a folder
    in use, and RunError if SLURM refuses.
    """
    from pilaster.workflow import submission

    checked, slurm, folder = (
        _read_for(Path(out), study, update=update),
        _read_profile(profile),
        Path(out).absolute(),
    )
    # What a prologue sets up, such as a licence, a function may need and the login node may lack.
    effort: Effort = "load" if slurm.prologue or dry_run else "quick"
    checked, estimate = _preflight(
        checked, folder, effort, retry_failed=retry_failed, update=update
    )
    log.info("%s", estimate.in_words(_cores(None, slurm), is_queued=True))
    if dry_run:
        return "\n".join(submission.job_scripts(slurm, folder))
    return submission.submit(
        checked, folder, submission.Submission(slurm, retry_failed), update=update
    )


def _read_for(folder: Path, study: str | Path, *, update: bool) -> Study:
    """The study by the rules that the folder began with, or for an `update` by today's."""
    if update or not exists(folder / STORE):
        return read_study(study)
    from pilaster.store.manifest import keeps_one_plane, read_root

    in_one_plane = keeps_one_plane(read_root(folder))
    try:
        return read_study(study, in_one_plane=in_one_plane)
    except InputError as error:
        if in_one_plane:
            raise InputError(
                f"{error}\n{folder} keeps the rules of the earlier version that began it. For load "
                "cases, circles, restraints or a schedule's headings, add --update."
            ) from None
        raise


def _preflight(
    study: Study, folder: Path, effort: Effort, *, retry_failed: bool, update: bool
) -> tuple[Study, Estimate]:
    """All that can be refused without touching the folder."""
    from pilaster.store.prepare import fitted_to
    from pilaster.workflow.estimate import affordable
    from pilaster.workflow.function_checks import tried, with_known_outputs, with_watched_files

    study = study.model_copy(update={"run_folder": stored_path(folder)})
    study, folder = fitted_to(folder, with_watched_files(study), update=update)
    warn_of_fallbacks(study.models)
    pending = affordable(study := with_known_outputs(study, folder), folder)
    if not any(model.function for model in study.models):
        return study, pending
    # Only the trial tells how much a function returns.
    study = tried(study, folder, pending.untimed + retry_failed, effort)
    return study, affordable(study, folder)


def _read_profile(path: str | Path) -> Slurm:
    from pilaster.cluster.profile import Profile
    from pilaster.cluster.slurm import require_linux

    require_linux()
    return read_settings(Path(path), Profile).slurm


def write_report(out: str | Path) -> Report:
    """Writes the tables and the report from what `out` holds, even half-way through a run.

    It warns if the study's files have changed since the run. A large study is spread over this
    machine's cores.
    Raises InputError if `out` is no run's folder, and RunError if its store is damaged.
    """
    from pilaster.store.manifest import read_manifest
    from pilaster.workflow.estimate import is_large

    folder = Path(out).absolute()
    if not is_large(read_manifest(Path(out)).study):
        return _write_report(Path(out), in_turn)
    from pilaster.workflow.campaign import finish_here

    with pool.first_worker(REPORT) as first:
        written = finish_here(folder, partial(_local_pool, first, None), _write_report)
    return dataclasses.replace(written, path=Path(out) / written.path.name)


def _write_report(folder: Path, runner: Runner) -> Report:
    from pilaster.report import write

    return write.write_report(folder, runner)


def calibrate(
    table: str, out: Path, beta: float, alpha_r: float, test_cov: float
) -> tuple[dict[str, DataFrame], Path]:
    """Calibrates γ_Rd from a table of ratios, and writes a page on that into `out`.

    Returns the tables and the page's path. `alpha_r` is the model's sensitivity factor, and
    `test_cov` the tests' own scatter. Raises InputError for bad input.
    """
    for name, value, is_fair, bounds in (
        ("--beta", beta, 0 < beta <= 10, "above 0, and 10 at most"),
        ("--alpha-r", alpha_r, 0 < alpha_r <= 1, "above 0, and 1 at most"),
        ("--test-cov", test_cov, 0 <= test_cov <= 1, "from 0 to 1, such as 0.05 for 5 %"),
    ):
        if not is_fair:
            raise InputError(f"{name} is {value:g}. Give a number {bounds}.")
    with collecting() as warnings:
        ratios = read_ratios(find_ratios(table))
    log.info("%s", ratios.choice)
    from pilaster.analysis.calibration import Aim, calibrate_by_range
    from pilaster.report import calibration

    aim = Aim(beta, alpha_r, test_cov)
    found = calibrate_by_range(ratios, aim)
    page = calibration.write_page(out, Path(table).name, ratios, found, aim, warnings)
    return calibration.tables(found, aim), page


def read_status(out: str | Path) -> Progress:
    """How far the study in `out` has come. Raises InputError if that is no run's folder."""
    from pilaster.workflow.submission import status

    return status(Path(out))


def open_results(out: str | Path) -> DataTree:
    """Every stored output in the folder `out`, as a tree with one node for each design.

    The arrays are read only as they are used. A study of short columns has a node for each column.
    Raises InputError if `out` is no run's folder.
    """
    from pilaster.store.results import open_tree

    return open_tree(Path(out))


def simulate(
    column: Column | Mapping[str, Any], model: ModelSettings | Mapping[str, Any] | None = None
) -> Response:
    """One analysis of a column as it is given, by the default model unless another is.

    A mapping may stand for either argument, with the fields of a column table or the keys of
    `[model]`. An analysis that fails says so in its status. Raises InputError for bad input.
    """
    column, model = _checked(Column, column), _checked(ModelSettings, model or {})
    return as_given([column], with_function_found(model, Path(), "model"), {})[0]


def simulate_study(study: str | Path) -> list[tuple[Row, Response]]:
    """Each row of a study, with its one analysis as the table gives it. Raises InputError."""
    checked = read_study(study)
    rows = [
        row.model_copy(update={"basis": None}) if checked.cases else row
        for row in checked.table_rows
    ]
    return list(zip(rows, as_given(rows, checked.model, checked.variables), strict=True))


def _checked(kind: type[Checked], given: Checked | Mapping[str, Any]) -> Checked:
    if not isinstance(given, kind | Mapping):
        raise InputError(f"Give a pilaster.{kind.__name__} or a mapping, not {given!r}.")
    try:
        return kind.model_validate(dict(given))
    except ValidationError as error:
        raise refuse(explain(error, kind)) from None
