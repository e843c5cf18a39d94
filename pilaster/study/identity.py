"""What a stored result stands for, written out by name.

That is its row's fields, the variables, the model, the design, and a version for each rule that it
used. A field or an option at its default adds nothing, and nor does a rule at version 1. So a new
one leaves every stored result as it is.

To correct a rule, raise its version in RULES, or add it there at version 2. Folders then withhold
`meets` from the rows that it applies to, until `--update` has computed those again.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pilaster.files.record import OWN
from pilaster.models.columns.as_built import has_face_variables
from pilaster.models.columns.column import Column
from pilaster.models.columns.member import Options
from pilaster.models.columns.member_fields import MOMENTS
from pilaster.models.correlations import correlations
from pilaster.models.settings import FIBRE_MODELS, ModelSettings
from pilaster.models.variables import moved_means, with_defaults
from pilaster.sampling.variables import Variable
from pilaster.study.design import Grid
from pilaster.tasks.functions.setup import READABLE_LABELS
from pilaster.tasks.row import LOADS, Row

if TYPE_CHECKING:
    from pilaster.study.study import Study

Identity = dict[str, Any]
Versions = Mapping[str, int]
"""Of the rules under which something was computed, by their names. One that is absent had 1."""


class Rule(NamedTuple):
    """A rule on which stored results rest, and which has been corrected."""

    name: str
    """Stores hold it, so it never changes."""
    version: int
    fault: str
    """What was wrong before this version: a clause, to follow "An earlier version"."""
    applies: Callable[[Row, "Study"], bool]
    """Whether it can have touched a row's results."""
    is_of_screening: bool = False
    """Whether it only picks what is sampled, and leaves each analysis as it is."""


def _creeps(row: Row, study: "Study") -> bool:
    is_by_fibres = any(each.options.name in FIBRE_MODELS for each in _built_in(study))
    if not (is_by_fibres and isinstance(row, Column)) or row.is_pulled:
        return False
    return bool(row.basis.phi_ef if row.basis else row.phi_ef)


def _has_class_b(row: Row, study: "Study") -> bool:
    return isinstance(row, Column) and (row.steel or "").endswith("B")


def _has_an_impossible_length(row: Row, study: "Study") -> bool:
    planes = [row.restraints(across=a) for a in (False, True)] if isinstance(row, Column) else []
    return any(each.is_too_short or each.is_braced_but_long for each in planes)


def _bends_unlike_faces(row: Row, study: "Study") -> bool:
    if not (isinstance(row, Column) and has_face_variables(study.variables)):
        return False
    if "bar_axis_mm" in moved_means(row, study.variables):
        return True
    return bool(_built_in(study)) and (row.planes != "h" or len(set(row.ends_mm(across=False))) > 1)


def _built_in(study: "Study") -> list[ModelSettings]:
    return [each for each in study.models if not each.function]


RULES = (
    Rule(
        "screening",
        2,
        "could pass over a load case, a face or a turn of the cage that governs, and took too "
        "little for an empty cell",
        lambda row, study: True,
        is_of_screening=True,
    ),
    Rule("creep", 2, "let creep strengthen a column", _creeps),
    Rule("ductility", 2, "gave steel of class B the ductility of class C", _has_class_b),
    Rule(
        "buckling length",
        2,
        "took a buckling length that does not suit how the column is held",
        _has_an_impossible_length,
    ),
    Rule("unequal faces", 2, "could miss the weaker of two faces", _bends_unlike_faces),
)


def versions() -> dict[str, int]:
    """Those of today's rules."""
    return {rule.name: rule.version for rule in RULES if rule.version > 1}


def corrected(used: Versions, row: Row, study: "Study", *, of_screening: bool) -> list[Rule]:
    """The rules of a row's analyses, or of its screening, that have changed since it `used` them.

    A screening rests on trial analyses, and so on every rule.
    """
    return [
        rule
        for rule in RULES
        if used.get(rule.name, 1) < rule.version
        and (of_screening or not rule.is_of_screening)
        and rule.applies(row, study)
    ]


def of_row(row: Row) -> Identity:
    """The fields on which its analyses depend. Its loads only count as eccentricities."""
    left_out = {OWN, *READABLE_LABELS, *LOADS, "case", *MOMENTS}
    fields = row.model_dump(exclude=left_out, exclude_defaults=True)
    return fields | ({"is_pulled": True} if row.is_pulled else {})


def of_model(model: ModelSettings) -> Identity:
    """The engine and its options."""
    usual, options = Options()._asdict(), model.options._asdict()
    return {name: value for name, value in options.items() if value != usual[name]}


def of_watched_files(model: ModelSettings) -> Identity:
    """The data files that a function watches."""
    watched = model.function_setup.watched
    return {f"watch: the SHA-256 of {name}": sha256[:12] for name, sha256 in watched}


def of_sampling(study: "Study", every_name: Iterable[str]) -> Identity:
    """The seed and the variables, less what differs by row. It says which names it lacks too."""
    names = study.names
    keys: Identity = {"seed": study.seed}
    keys |= {f"variables.{name}": "given" if name in names else None for name in every_name}
    for name in names:
        variable = with_defaults(name, study.variables.get(name, Variable()))
        for key, value in variable.model_dump(exclude={"correlation", "columns"}).items():
            keys[f"variables.{name}.{key}"] = value
    given = correlations(names, study.variables)
    for i, a in enumerate(names):
        for b in names[i + 1 :]:
            keys[f"variables.{a}.correlation.{b}"] = given.get((a, b), 0)
    return keys


def of_design(grid: Grid, *, is_exact: bool = False) -> Identity:
    """What a design cannot go on without. If it `is_exact`, all that a new folder's would have."""
    keys: Identity = {"method": grid.method, "random": grid.random, "curves": grid.curves}
    if grid.method in ("lhs", "fbs") or grid.is_weighted:
        # Every sample depends on the size.
        keys["samples"] = grid.samples
    if grid.method == "importance" and is_exact:
        return keys | {"precision": grid.precision, "aim": grid.aim, "search": grid.search}
    if grid.method == "importance":
        # Its value may change, but without one the rounds are others.
        return keys | {"precision": "given" if grid.precision else None}
    if grid.method == "fbs":
        return keys | {"leading": grid.leading, "field": grid.field}
    return keys | {"pairing": grid.pairing} if grid.method == "lhs" else keys


def of_screenings(study: "Study", cases: Mapping[str, Sequence[Column]]) -> dict[str, Identity]:
    """For each column that has these load cases, all that the choice among them depends on."""
    target = study.target
    shared: Identity = {"model": of_model(study.main_model.settings), "distance": target.distance}
    shared |= target.model_dump(include={"gamma_rd"}, exclude_defaults=True)
    shared |= study.code.model_dump(exclude_defaults=True)
    loading: Identity = {"beta": target.beta}
    if study.loading:
        loading |= study.loading.model_dump(exclude={"samples"}, exclude_defaults=True)
    found = {}
    for name, own in cases.items():
        variables = {
            key: each.for_row(name).model_dump(exclude={"columns"}, exclude_defaults=True)
            for key, each in study.variables.items()
        }
        rows = [each.model_dump(exclude={*READABLE_LABELS}, exclude_defaults=True) for each in own]
        found[name] = shared | {"cases": rows, "variables": variables}
        found[name] |= loading if any(each.loads_kn for each in own) else {}
    return found


def digest(identity: Identity) -> str:
    """A short name for an identity."""
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]
