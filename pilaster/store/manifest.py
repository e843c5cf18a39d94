"""The root's attributes: what the store holds, and which study was last run on it."""

import contextlib
import importlib.metadata
import json
import platform
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pilaster import system
from pilaster.errors import InputError
from pilaster.models.columns.column import Column
from pilaster.models.registry import row_type_named
from pilaster.models.settings import DEFAULT, ModelSettings, spelled_out
from pilaster.shared_files import exists, read_fresh, write_whole
from pilaster.store.chunks import Chunks
from pilaster.store.layout import STORE
from pilaster.store.numerics_1 import with_former_roles
from pilaster.store.short_column_groups import ShortColumnGroups
from pilaster.study.design import Grid
from pilaster.study.frame_study import FrameStudy
from pilaster.study.identity import Versions
from pilaster.study.load_cases import digests
from pilaster.study.short_column_study import ShortStudy
from pilaster.study.study import Study
from pilaster.tasks.row import Row

FORMAT_VERSION = 4
NUMERICS_VERSION = 4
"""Goes up with any change that alters a stored number.

Where the earlier number was wrong, a rule in `study/identity.py` goes up as well.
"""
LIBRARIES = ("pilaster", "openseespy", "numpy", "scipy", "zarr", "xarray", "distributed")


class Manifest(NamedTuple):
    """A study may ask for less than the store holds. The rest is kept, and left out of its work."""

    study: Study
    columns: list[Row]
    """Every column that has a row in the store, in the rows' order."""
    designs: dict[str, Grid]
    numerics_version: int
    """That under which the store began."""
    versions: list[dict[str, str]]
    """Each set of libraries that has written to the store."""
    default_model: str = DEFAULT
    """What a study that chose no model got when the store was made, and so gets in it for ever."""
    short_column_groups: tuple[str, ...] = ()
    """Each row's group, in a store of short columns that a released version wrote."""
    earlier_results: tuple[dict[str, Any], ...] = ()
    """What numerics versions before the last one have computed. See `earlier_results.py`."""
    in_one_plane: bool = False
    """Whether the store began before columns were checked as members, and so keeps those rules."""
    rules: Mapping[str, Versions] = {}
    """Those under which each row began, by its id."""

    def chunks(self, folder: Path, design: str) -> Chunks:
        """The arrays of one of the store's designs."""
        if self.short_column_groups:
            return ShortColumnGroups(folder, design, self.designs[design], self.short_column_groups)
        return Chunks(folder, design, self.designs[design])

    def with_former_rules(self) -> "Manifest":
        """With each column marked that began before there were `rules`, so that none are mixed."""

        def marked(rows: list[Row]) -> list[Row]:
            return [
                row.model_copy(update={"is_of_format_3": row.id not in self.rules})
                if isinstance(row, Column) and row.is_of_format_3 == (row.id in self.rules)
                else row
                for row in rows
            ]

        study = self.study.model_copy(update={"columns": marked(self.study.columns)})
        return self._replace(study=study, columns=marked(self.columns))

    @property
    def has_run_off_linux(self) -> bool:
        """Whether any run on the store has had to do without what only Linux offers."""
        return any("system" in each for each in self.versions)

    @property
    def rows(self) -> dict[str, int]:
        """The row of each of the study's columns."""
        every = {column.id: row for row, column in enumerate(self.columns)}
        return {column.id: every[column.id] for column in self.study.columns}

    @property
    def grids(self) -> dict[str, Grid]:
        """The study's designs. A store of format 1 lacks `_formats` until it is run again."""
        return {
            name: grid.continuing(self.designs[name])
            for name, grid in self.study.grids().items()
            if name in self.designs
        }


def installed_versions() -> dict[str, str]:
    """The versions of all that a stored number may depend on."""
    versions = {name: _version(name) for name in LIBRARIES}
    versions |= {"python": platform.python_version(), "numerics": str(NUMERICS_VERSION)}
    return versions if system.IS_LINUX else versions | {"system": platform.system()}


def _version(library: str) -> str:
    """OpenSeesPy is left out of an installation on a computer for which it has no build."""
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return "none"


def read_root(folder: Path) -> dict[str, Any]:
    """The root's attributes. Raises InputError if there are none that this version reads."""
    if not exists(folder / STORE):
        raise InputError(f"{folder}: there is no {STORE} here. Give the folder of a run.")
    with _refusing_damage(folder):
        attributes: dict[str, Any] = json.loads(read_fresh(folder / STORE / "zarr.json"))[
            "attributes"
        ]
        if attributes["format_version"] <= FORMAT_VERSION:
            return attributes
    raise InputError(
        f"{folder}: the store has format {attributes['format_version']}, and this Pilaster reads "
        f"up to {FORMAT_VERSION}. Upgrade Pilaster."
    )


def read_manifest(folder: Path) -> Manifest:
    """What the folder's store holds. Raises InputError if it has none, or a damaged one."""
    attributes = read_root(folder)
    with _refusing_damage(folder):
        return (_from_short_column_groups if "kind" in attributes else _parsed)(attributes)


@contextlib.contextmanager
def _refusing_damage(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / STORE / 'zarr.json'}: this is not a store of Pilaster's, or the file is "
            f"damaged ({type(error).__name__}). Restore it, or use another folder."
        ) from error


def _parsed(attributes: dict[str, Any]) -> Manifest:
    holds, keys = attributes["holds"], attributes["study"]
    # Formats 1 and 2 have columns, or else the plain rows of a function.
    usual = "Column" if "length_mm" in keys["columns"][0] else "Row"
    kind = row_type_named(attributes.get("row_type", usual))
    study = (FrameStudy if "assess" in keys else Study).from_record(keys, kind)
    if attributes["format_version"] == 3:
        study = _with_digests_by_name(study)
    return Manifest(
        with_former_roles(study) if attributes["numerics_version"] == 1 else study,
        [kind.model_validate(row, strict=False) for row in holds["columns"]],
        {name: _grid(keys) for name, keys in holds["designs"].items()},
        attributes["numerics_version"],
        attributes["versions"],
        attributes.get("default_model", "papers"),
        earlier_results=tuple(attributes.get("earlier_results", ())),
        in_one_plane=keeps_one_plane(attributes),
        rules={name: each["versions"] for each in holds.get("rules", ()) for name in each["rows"]},
    ).with_former_rules()


def _with_digests_by_name(study: Study) -> Study:
    """Format 3 digested a screening's input as it lay in memory, which no later version can redo.

    Such a screening gives no `meets`, and so may be taken for that of the cases that are stored.
    """
    counts, today = Counter(case.id for case in study.cases), digests(study)
    screenings = {
        name: each.model_copy(update={"digest": today[name]})
        for name, each in study.screenings.items()
        if name in today and len(each.utilisations) == counts[name]
    }
    return study.model_copy(update={"screenings": study.screenings | screenings})


def keeps_one_plane(attributes: dict[str, Any]) -> bool:
    """`Manifest.in_one_plane`, from the root's attributes."""
    return bool(attributes.get("in_one_plane", True))


def _from_short_column_groups(attributes: dict[str, Any]) -> Manifest:
    study = ShortStudy.model_validate(attributes["study"], strict=False).as_study()
    groups = tuple(attributes["groups"][row.id] for row in study.columns)
    held = study.columns, study.grids(), NUMERICS_VERSION, attributes["versions"]
    return Manifest(study, *held, short_column_groups=groups)


def _grid(keys: dict[str, Any]) -> Grid:
    grid = Grid(**keys)
    return grid._replace(
        model=ModelSettings.model_validate(keys["model"], strict=False),
        variables=tuple(grid.variables),
        sizes=tuple((dim, size) for dim, size in grid.sizes),
    )


def write_manifest(store: Path, manifest: Manifest) -> None:
    """Replaces the root's attributes in one step."""
    alike = defaultdict(list)
    for name, used in manifest.rules.items():
        alike[tuple(used.items())].append(name)
    attributes = {
        "format_version": FORMAT_VERSION,
        "numerics_version": manifest.numerics_version,
        "versions": manifest.versions,
        "earlier_results": manifest.earlier_results,
        "default_model": manifest.default_model,
        "in_one_plane": manifest.in_one_plane,
        "row_type": type(manifest.columns[0]).__name__,
        "study": manifest.study.record(),
        "holds": {
            "columns": [column.model_dump(exclude_none=True) for column in manifest.columns],
            "designs": {
                name: grid._asdict() | {"model": spelled_out(grid.model)}
                for name, grid in manifest.designs.items()
            },
            "rules": [{"versions": dict(used), "rows": ids} for used, ids in alike.items()],
        },
    }
    root = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    write_whole(store / "zarr.json", json.dumps(root, indent=1), sync=True)
