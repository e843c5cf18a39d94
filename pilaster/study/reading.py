"""Finds and reads a study: a TOML file, a bundled study's name, or just a column table."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, Field, ValidationError

from pilaster.errors import InputError
from pilaster.files.digests import InputFile, noting_files
from pilaster.files.input_warning import InputWarning, collecting, log_by_row, warn
from pilaster.files.messages import explain, refuse, suggest
from pilaster.files.settings import as_listed
from pilaster.files.table import read_table
from pilaster.files.text import read_text
from pilaster.models.columns.aci.rows import Records, ShortColumn
from pilaster.models.columns.column import Column
from pilaster.models.columns.schedule.headings import TARGETS, mapped_meaning
from pilaster.models.columns.schedule.reading import read_schedule
from pilaster.models.columns.schedule.translation import Conventions, Sign
from pilaster.models.frames.frame import Frame
from pilaster.models.settings import BUILT_IN_KEYS
from pilaster.models.variables import variable_role
from pilaster.sampling.variables import Variable
from pilaster.study.checks import flaws
from pilaster.study.frame_study import FrameKeys, FrameStudy
from pilaster.study.frame_tables import read_frames, read_motions
from pilaster.study.function_files import with_function_found
from pilaster.study.load_cases import Screening, with_cases
from pilaster.study.scripts import how_to_wrap
from pilaster.study.short_column_study import ShortStudy
from pilaster.study.study import Study
from pilaster.study.table_rows import read_rows, takes_a_schedule
from pilaster.tasks.row import Row

DATA = Path(__file__).parents[1] / "data"
BUNDLED_TABLES = {name: DATA / f"{name}-columns.csv" for name in ("castaldo-2022", "strauss-2021")}
BUNDLED_SHORT_TABLES = {"shahraki-2024": DATA / "shahraki-2024-columns.csv"}
FRAME_TABLES = ("frames", "sections", "ground_motions")
BUNDLED_RATIOS = {"castaldo-2020": DATA / "castaldo-2020-theta.csv"}

Checked = TypeVar("Checked", bound=BaseModel)
Listed = TypeVar("Listed", Row, ShortColumn, Frame)


class _StudyFile(Study):
    """The keys of the file, in which `columns` names a table and has not been read yet."""

    columns: str  # type: ignore[assignment]
    loads: str | None = None
    headings: dict[str, str] = Field(default_factory=dict)
    compression: Sign | None = None
    select: list[str] | None = None
    warnings: ClassVar[list[InputWarning]] = []  # type: ignore[misc]
    inputs: ClassVar[list[InputFile]] = []  # type: ignore[misc]
    run_folder: ClassVar[str] = ""  # type: ignore[misc]
    readings: ClassVar[list[str]] = []  # type: ignore[misc]
    cases: ClassVar[list[Column]] = []  # type: ignore[misc]
    screenings: ClassVar[dict[str, Screening]] = {}  # type: ignore[misc]


class _ShortStudyFile(ShortStudy):
    short_columns: str  # type: ignore[assignment]
    records: str | None = None  # type: ignore[assignment]
    select: list[str] | None = None
    warnings: ClassVar[list[InputWarning]] = []  # type: ignore[misc]


def read_columns(path: Path) -> list[Column]:
    """A table's rows, one for each column and load case. Raises InputError with every mistake."""
    return read_schedule(Path(path)).rows


def read_study(given: str | Path, *, in_one_plane: bool = False) -> Study:
    """The checked study in a TOML file, of a bundled name, or of a column table alone.

    It keeps every warning that reading its files has raised. Raises InputError for all that is
    wrong with them. With `in_one_plane`, its table is a plain one, and no row is checked as a
    member of a building.
    """
    path = find_study(given)
    if path.suffix.lower() == ".py":
        raise InputError(f"{path}: this is a script, so it was not run. {how_to_wrap(path.name)}")
    with collecting() as warnings, noting_files() as files:
        keys = _keys(path) if path.suffix.lower() == ".toml" else {"columns": path.name}
        if "frames" in keys:
            study: Study = _frame_study(path, keys)
        elif "short_columns" in keys:
            study = _short_study(path, keys)
        else:
            study = _study(path, keys, in_one_plane=in_one_plane)
    study = study.model_copy(update={"warnings": warnings, "inputs": list(files.values())})
    log_by_row((row.id, f"{text}.") for row in study.columns for text in row.cautions())
    return study


def find_ratios(given: str) -> Path:
    """The file of a table of ratios, by its path or its bundled name. Raises InputError."""
    if Path(given).is_file():
        return Path(given)
    if given.lower() in BUNDLED_RATIOS:
        return BUNDLED_RATIOS[given.lower()]
    raise InputError(
        f"{given}: there is no such file. Give a table of ratios, or a bundled one: "
        f"{', '.join(BUNDLED_RATIOS)}."
    )


def find_study(given: str | Path) -> Path:
    """The file of a study or a table, by its path or its bundled name. Raises InputError."""
    bundled = {path.stem: path for path in sorted(DATA.glob("*.toml"))}
    if Path(given).is_file():
        return Path(given)
    if str(given) in bundled:
        return bundled[str(given)]
    if Path(f"{given}.toml").is_file():
        return Path(f"{given}.toml")
    if str(given).lower() in bundled:
        return bundled[str(given).lower()]
    raise InputError(
        f"{given}: there is no such file. Give a study file, a column table, or a bundled "
        f"study: {', '.join(bundled)}. To begin a study, use pilaster init."
    )


def read_settings(path: Path, kind: type[Checked]) -> Checked:
    """A TOML file, checked against its keys. Raises InputError with each mistake."""
    return _checked(path, _keys(path), kind)


def _checked(path: Path, keys: dict[str, Any], kind: type[Checked]) -> Checked:
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        raise refuse([f"{path}: {text}" for text in explain(error, kind)]) from None


def _keys(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        advice = "Put text in 'quotes', and write numbers with a decimal point."
        raise InputError(f"{path}: this is not valid TOML: {error}. {advice}") from None


def _table(study: Path, key: str, name: str, bundled: Mapping[str, Path]) -> Path:
    if (path := study.parent / name).is_file():
        return path
    if name.lower() in bundled:
        return bundled[name.lower()]
    others = f", or a bundled table: {', '.join(bundled)}" if bundled else ""
    raise InputError(
        f"{study}: {key} names {path}, which is not a file. Give a path from the study file's "
        f"folder{others}."
    )


def _short_study(path: Path, given: dict[str, Any]) -> Study:
    """The study of short columns in a TOML file, with its tables read."""
    settings = _checked(path, given, _ShortStudyFile)
    table = _table(path, "short_columns", settings.short_columns, BUNDLED_SHORT_TABLES)
    every, records = read_table(table, ShortColumn), []
    if settings.records:
        records = read_table(table := _table(path, "records", settings.records, {}), Records)
        _check_ids(str(table), dict.fromkeys(record.id for record in records), every)
    keys = dict(settings) | {"short_columns": _selected(path, every, settings.select)}
    del keys["select"]
    study = ShortStudy.model_validate(keys | {"records": records})
    if problems := list(study.flaws()):
        raise refuse([f"{path}: {problem}" for problem in problems])
    return study.as_study()


def _frame_study(path: Path, given: dict[str, Any]) -> FrameStudy:
    """The study of frames in a TOML file, with its tables and its records read."""
    settings = _checked(path, given, FrameKeys)
    frames, sections, motions = (
        _table(path, key, getattr(settings, key), {"shahraki-2024": DATA / "frames" / f"{key}.csv"})
        for key in FRAME_TABLES
    )
    every = read_frames(frames, sections)
    chosen, records = _selected(path, every, settings.select), read_motions(motions)
    if problems := [*settings.flaws(), *settings.flaws_beside(every, chosen, records)]:
        raise refuse([f"{path}: {problem}" for problem in problems])
    return settings.as_study(every, chosen, records)


def _study(path: Path, given: dict[str, Any], *, in_one_plane: bool) -> Study:
    """The study that has these keys, with its table read and checked against it."""
    settings = _checked(path, given, _StudyFile)
    if not settings.designs:
        raise InputError(f"{path}: designs is empty. Fill it in.")
    table = _table(path, "columns", settings.columns, BUNDLED_TABLES)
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
    study = Study.model_validate(keys | {"columns": []})
    is_schedule = takes_a_schedule(study) and not in_one_plane
    every, readings = _rows(path, table, settings, study, is_schedule=is_schedule)
    # A model's own defaults become the study's, so that the store knows them and their changes.
    usual = {name: each for name, each in every[0].VARIABLES.items() if each != Variable()}
    variables = usual | {
        name: usual[name].changed_by(each) if name in usual else each
        for name, each in study.variables.items()
    }
    for key, variable in variables.items():
        _check_ids(f"{path}: variables.{key}.columns", variable.columns, every)
    _check_ids(f"{path}: tests", study.tests, every)
    try:
        columns = [row.fitted_to(variables) for row in _selected(path, every, settings.select)]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    study = study.model_copy(
        update={"columns": columns, "variables": variables, "readings": readings}
    )
    try:
        study = with_cases(study) if is_schedule else study
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    for name, design in study.designs.items():
        if design.leading:
            leading = as_listed(design.leading, study.names)
            study.designs[name] = design.model_copy(update={"leading": leading})
    is_all_geometry = all(variable_role(name, variables) == "geometry" for name in study.names)
    if is_all_geometry and "designs" not in settings.model_fields_set:
        del study.designs["group1"]
    if problems := flaws(study):
        raise refuse([f"{path}: {problem}" for problem in problems])
    designs = (design.model for design in settings.designs.values() if design.model)
    for typed in (settings.model, *designs, *settings.strategies.values()):
        if typed.function and (unused := typed.model_fields_set.intersection(BUILT_IN_KEYS)):
            warn(f"{path.name}: {', '.join(sorted(unused))} is ignored beside a function.")
    models = [study.model, *study.models]
    if any("softening_strain" in model.model_fields_set for model in models) and all(
        model.tension != "softening" for model in models
    ):
        warn(f'{path.name}: softening_strain counts only with tension = "softening".')
    return study


def _rows(
    path: Path, table: Path, settings: _StudyFile, study: Study, *, is_schedule: bool
) -> tuple[list[Row], list[str]]:
    """The table's rows, and how it was read."""
    if not is_schedule:
        if keys := settings.model_fields_set & {"loads", "headings", "compression", "code"}:
            raise InputError(f"{path}: {min(keys)} is for the built-in models of columns alone.")
        return list(read_rows(table, study)), []
    headings = {name: as_listed(target, TARGETS) for name, target in settings.headings.items()}
    for heading, target in headings.items():
        if not mapped_meaning(heading, target).target:
            raise InputError(
                f'{path}: headings.{heading} is "{target}". {suggest(target, TARGETS)}'
            )
    loads = _table(path, "loads", settings.loads, {}) if settings.loads else None
    rows, readings = read_schedule(table, loads, Conventions(headings, settings.compression))
    return [*rows], readings


def _check_ids(place: str, named: Iterable[str], columns: Sequence[Listed]) -> None:
    ids = dict.fromkeys(column.id for column in columns)
    if unknown := [name for name in named if name not in ids]:
        raise refuse(
            [f"{place} has {n}, but the table has not. {suggest(n, ids)}" for n in unknown]
        )


def _selected(path: Path, columns: list[Listed], select: list[str] | None) -> list[Listed]:
    if select is None:
        return columns
    if not select:
        raise InputError(f"{path}: select is empty. Name some columns, or remove it to take all.")
    _check_ids(f"{path}: select", select, columns)
    wanted = set(select)
    return [column for column in columns if column.id in wanted]
