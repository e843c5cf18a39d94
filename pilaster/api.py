"""The functions behind the commands. Each loads only the libraries that it needs."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from pilaster.errors import InputError
from pilaster.study import variables
from pilaster.study.column import Column
from pilaster.study.messages import explain, refuse
from pilaster.study.reading import read_study
from pilaster.study.study import Model
from pilaster.tasks.response import Response
from pilaster.tasks.solver import solve

if TYPE_CHECKING:
    from distributed import Client
    from xarray import DataTree

    from pilaster.report.write import Report
    from pilaster.store.progress import Progress

Checked = TypeVar("Checked", bound=BaseModel)


def run(
    study: str | Path,
    out: str | Path,
    client: Client | str | None = None,
    *,
    workers: int | None = None,
) -> Report:
    """Computes what `out` lacks of a study, then writes the tables and the report.

    `study` is a study file, a bundled study's name, or a column table. `client` is a Dask client
    or a scheduler's address. Without one, `workers` processes run here, one a core by default.
    """
    if workers is not None and client is not None:
        raise InputError("A scheduler has its own workers. Give one or the other.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give at least 1.")
    checked = read_study(study)
    from pilaster.workflow.campaign import computed

    with computed(checked, Path(out), client, workers):
        return write_report(out)


def write_report(out: str | Path) -> Report:
    """Writes the tables and the report from what `out` holds, even half-way through a run."""
    from pilaster.report import write

    return write.write_report(Path(out))


def read_status(out: str | Path) -> Progress:
    """How far the study in `out` has come."""
    from pilaster.store.progress import read_progress

    return read_progress(Path(out))


def open_results(out: str | Path) -> DataTree:
    """Every stored response, with one node for each design."""
    from pilaster.store.manifest import read_manifest
    from pilaster.store.results import open_tree

    return open_tree(Path(out), read_manifest(Path(out)))


def simulate(
    column: Column | Mapping[str, Any], model: Model | Mapping[str, Any] | None = None
) -> Response:
    """One analysis of a column as it is given, by default with no tension in the concrete."""
    column, model = _checked(Column, column), _checked(Model, model or {})
    members = column.realised(variables.NAMES, [list(variables.nominal(column).values())])
    (response,) = solve(members, model.options, model.seconds_allowed)
    return response


def _checked(kind: type[Checked], given: Checked | Mapping[str, Any]) -> Checked:
    if not isinstance(given, kind | Mapping):
        raise InputError(f"Give a pilaster.{kind.__name__} or a mapping, not {given!r}.")
    try:
        return kind.model_validate(dict(given))
    except ValidationError as error:
        raise refuse(explain(error, kind)) from None
