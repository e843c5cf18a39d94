"""Finds and reads a study: a TOML file, a bundled study's name, or just a column table."""

import hashlib
import logging
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from pilaster.errors import InputError
from pilaster.study.column import Column
from pilaster.study.messages import explain, refuse, suggest
from pilaster.study.model import Model
from pilaster.study.study import Study
from pilaster.study.table import read_columns
from pilaster.study.text import read_text

DATA = Path(__file__).parents[1] / "data"
BUNDLED_TABLES = {name: DATA / f"{name}-columns.csv" for name in ("castaldo-2022", "strauss-2021")}
BUNDLED_RATIOS = {"castaldo-2020": DATA / "castaldo-2020-theta.csv"}
MOST_CAUTIONS = 10

log = logging.getLogger(__name__)
Checked = TypeVar("Checked", bound=BaseModel)


class _StudyFile(Study):
    """The keys of the file, in which `columns` names a table and has not been read yet."""

    columns: str  # type: ignore[assignment]
    select: list[str] | None = None


def read_study(given: str | Path) -> Study:
    path = _find(given)
    if path.suffix.lower() == ".toml":
        study = _read_toml(path)
    else:
        study = Study(columns=read_columns(path))
    cautions = [f"{column.id}: {text}." for column in study.columns for text in column.cautions()]
    for caution in cautions[:MOST_CAUTIONS]:
        log.warning("%s", caution)
    if len(cautions) > MOST_CAUTIONS:
        log.warning("%d more such warnings are in the report.", len(cautions) - MOST_CAUTIONS)
    return study


def find_ratios(given: str) -> Path:
    if Path(given).is_file():
        return Path(given)
    if given in BUNDLED_RATIOS:
        return BUNDLED_RATIOS[given]
    raise InputError(
        f"{given}: there is no such file. Give a table of ratios, or a bundled one: "
        f"{', '.join(BUNDLED_RATIOS)}."
    )


def _find(given: str | Path) -> Path:
    bundled = {path.stem: path for path in sorted(DATA.glob("*.toml"))}
    if Path(given).is_file():
        return Path(given)
    if str(given) in bundled:
        return bundled[str(given)]
    raise InputError(
        f"{given}: there is no such file. Give a study file, a column table, or a bundled "
        f"study: {', '.join(bundled)}."
    )


def read_settings(path: Path, kind: type[Checked]) -> Checked:
    """A TOML file, checked against its keys."""
    try:
        return kind.model_validate(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        advice = "Put text in 'quotes', and write numbers with a decimal point."
        raise InputError(f"{path}: this is not valid TOML: {error}. {advice}") from None
    except ValidationError as error:
        raise refuse([f"{path}: {text}" for text in explain(error, kind)]) from None


def with_function_found(model: Model, folder: Path, place: str) -> Model:
    """The model with its function's path made absolute, and its file's digest noted."""
    if not model.function:
        return model
    file, _, name = model.function.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f'{place}.function is "{model.function}". Write it as "model.py:analyse".')
    source = (folder / file).absolute()
    try:
        digest = hashlib.sha256(source.read_bytes()).hexdigest()
    except OSError as error:
        raise InputError(f"{place}.function names {source}: {error.strerror}.") from None
    return model.model_copy(update={"function": f"{source}:{name}", "function_sha256": digest})


def _read_toml(path: Path) -> Study:
    settings = read_settings(path, _StudyFile)
    table = path.parent / settings.columns
    if not table.is_file():
        if settings.columns not in BUNDLED_TABLES:
            raise InputError(
                f"{path}: columns names {table}, which is not a file. Give a path from the study "
                f"file's folder, or a bundled table: {', '.join(BUNDLED_TABLES)}."
            )
        table = BUNDLED_TABLES[settings.columns]
    every = read_columns(table)
    for key, variable in settings.variables.items():
        _check_ids(f"{path}: variables.{key}.columns", variable.columns, every)
    columns = _selected(path, every, settings.select)
    keys = {key: getattr(settings, key) for key in Study.model_fields}
    keys["model"] = with_function_found(settings.model, path.parent, f"{path}: model")
    for name, design in settings.designs.items():
        if design.model:
            own = with_function_found(design.model, path.parent, f"{path}: designs.{name}.model")
            keys["designs"][name] = design.model_copy(update={"model": own})
    for name, own in settings.strategies.items():
        keys["strategies"][name] = with_function_found(
            own, path.parent, f"{path}: strategies.{name}"
        )
    study = Study.model_validate(keys | {"columns": columns})
    try:
        study.check_variables()
        study.check_strategies()
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    models = [study.model, *(grid.model for grid in study.grids().values())]
    if any("softening_strain" in model.model_fields_set for model in models) and all(
        model.tension != "softening" for model in models
    ):
        log.warning('%s: softening_strain counts only with tension = "softening".', path)
    return study


def _check_ids(place: str, named: Iterable[str], columns: list[Column]) -> None:
    ids = dict.fromkeys(column.id for column in columns)
    if unknown := [name for name in named if name not in ids]:
        raise refuse(
            [f"{place} has {n}, but the table has not. {suggest(n, ids)}" for n in unknown]
        )


def _selected(path: Path, columns: list[Column], select: list[str] | None) -> list[Column]:
    if select is None:
        return columns
    if not select:
        raise InputError(f"{path}: select is empty. Name some columns, or remove it to take all.")
    _check_ids(f"{path}: select", select, columns)
    wanted = set(select)
    return [column for column in columns if column.id in wanted]
