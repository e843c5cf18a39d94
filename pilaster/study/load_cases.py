"""A building's load cases, and the rows of a study that stand for them.

Each loaded row of the table is a case. Screening picks the cases that could govern a column, and
how to analyse each. The study then has a row for each pick, the first under the column's own id.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING

from pydantic import Field

from pilaster.files.settings import Settings
from pilaster.models.columns.as_built import as_built
from pilaster.models.columns.column import Column
from pilaster.models.columns.creep import cautious_ratio
from pilaster.models.columns.member_fields import Basis
from pilaster.models.columns.restraints import CAUTIOUS_SWAY
from pilaster.models.columns.variables import IMPERFECTIONS
from pilaster.sampling.variables import Variable, Variables
from pilaster.study import identity
from pilaster.tasks.row import Row

if TYPE_CHECKING:
    from pilaster.study.study import Study

CAUTIOUS_LINK_MM = 10.0
SURELY_FAILS = 1.15
"""Above this estimated utilisation, a case needs no samples to be known to fail."""


class Pick(Settings):
    """A load case that is sampled, and what its analyses assume."""

    case: str | None
    basis: Basis


class Screening(Settings):
    """What the trials of one column's load cases have shown."""

    digest: str
    """Of all that it depends on."""
    picks: list[Pick]
    """The likeliest to govern first."""
    utilisations: list[float | None] = Field(default_factory=list)
    """An estimate for each case, in the table's order. None where its trial failed."""
    rules: dict[str, int] = Field(default_factory=dict)
    """The versions of those under which it was made."""


def as_case(row: Column, variables: Variables | None = None, *, may_sway: bool = False) -> Column:
    """A loaded row, with the cautious choice wherever its table leaves one open.

    It `may_sway` if another of its column's cases suggests that.
    """
    planes = () if row.is_pulled else row.free_planes
    is_open = any(row.known_restraints(across=each).sways is None for each in planes)
    basis = Basis(column=row.id, phi_ef=row.phi_ef, sways=is_open and (may_sway or _may_sway(row)))
    case = row.model_copy(update={"basis": basis})
    if any(case.lacks_sway_length(across=each) for each in planes):
        case = on_basis(case, sway_length=CAUTIOUS_SWAY)
    if row.cover_mm and not row.tie_dia_mm:
        room = min(row.b_mm, row.h_mm) / 2 - row.bar_axis_mm
        case = on_basis(case, link_mm=min(CAUTIOUS_LINK_MM, room / 4))
    if not row.is_pulled and "phi_ef" not in row.model_fields_set:
        fck = as_built(row, variables or {}).fck_mpa
        case = on_basis(case, phi_ef=cautious_ratio(fck, row.notional_size_mm))
    return case


def _may_sway(row: Column) -> bool:
    """Whether the table leaves sway open in a plane where it is no plain pin-ended column."""
    return any(
        known.sways is None and (not known.has_no_length or len(set(row.ends_mm(across=each))) > 1)
        for each in row.free_planes
        for known in [row.known_restraints(across=each)]
    )


def on_basis(case: Column, **changes: object) -> Column:
    """A load case with these changes to its basis."""
    assert case.basis
    return case.model_copy(update={"basis": case.basis.model_copy(update=changes)})


def left_open(case: Column) -> list[str]:
    """What a case has taken a cautious value for: of "sway", "creep" and "links"."""
    if not (basis := case.basis):
        return []
    taken = {
        "sway": basis.sways or basis.sway_length > 1,
        "creep": basis.phi_ef != case.phi_ef,
        "links": basis.link_mm > 0,
    }
    return [name for name, is_taken in taken.items() if is_taken]


def lenient(case: Column) -> Column | None:
    """The case with the best of all that is `left_open`, or None if nothing is."""
    best = {"sways": False, "sway_length": 1.0, "phi_ef": case.phi_ef, "link_mm": 0.0}
    return on_basis(case, **best, is_lenient=True) if left_open(case) else None


def most_loaded_alike(cases: Sequence[Column], variables: Variables) -> list[int]:
    """For each of a column's cases, the place of the most loaded one with the same resistance."""
    lopsided = as_built(cases[0], variables).lopsided if len(cases) > 1 else (True, True)
    signs = [(1,) if each else (1, -1) for each in lopsided]

    def shape(case: Column) -> object:
        """Either end may be the top, and either side the near one unless they differ."""
        along, across = (case.ends_mm(across=each) for each in (False, True))
        ways = (
            sorted(
                (round(y * e, 6), round(z * e_b, 6)) for e, e_b in zip(along, across, strict=True)
            )
            for y, z in product(*signs)
        )
        loads = case.is_pulled, case.loads_kn, case.n_ed_kn is None
        return tuple(max(ways)), case.basis, case.phi_ef, loads

    shapes = [*map(shape, cases)]
    by_load = sorted(range(len(cases)), key=lambda i: (cases[i].demand_kn or 0.0, -i))
    leaders = {shapes[i]: i for i in by_load}
    return [leaders[each] for each in shapes]


def with_cases(study: "Study") -> "Study":
    """The study with its loaded rows as cases, which are not screened yet.

    Raises ValueError where a case's loads contradict each other or the study.
    """
    loaded = [row for row in study.columns if isinstance(row, Column) and _is_loaded(row)]
    if not loaded:
        return study
    counts, swaying = Counter(row.id for row in loaded), {r.id for r in loaded if _may_sway(r)}
    for row in loaded:
        _check_loads(row, study.variables, is_alone=counts[row.id] == 1)
    cases = [as_case(row, study.variables, may_sway=row.id in swaying) for row in loaded]
    changes = {"cases": cases, "variables": with_imperfections(study.variables)}
    return with_screenings(study.model_copy(update=changes), {})


def _check_loads(row: Column, variables: Variables, *, is_alone: bool) -> None:
    if row.is_pulled and row.loads_kn:
        raise ValueError(
            f"column {row.id}: n_ed_kn is a tension or next to nothing, but gk_kn and qk_kn are "
            "compressions. Give them as two load cases."
        )
    own = variables.get("e_mm", Variable()).for_row(row.id)
    if (mean := own.whole_marginal.mean if own.whole_marginal else own.mean) is None:
        return
    if row.has_moments or not is_alone or abs(mean) < abs(row.e_mm):
        raise ValueError(
            f"variables.e_mm has a mean of {mean:g}, which would replace the eccentricity of the "
            f"loads of {row.id}. Remove it, and give only its scatter. An eccentricity that was "
            "measured goes into the table's moments."
        )


def _is_loaded(row: Column) -> bool:
    return (row.n_ed_kn is not None or bool(row.loads_kn)) and not row.is_lateral


def with_imperfections(variables: Variables) -> dict[str, Variable]:
    """A study's variables with those of a loaded column, about a mean of zero."""
    usual = Variable(role="geometry", mean=0.0)
    own = {name: usual.changed_by(variables.get(name, usual)) for name in IMPERFECTIONS}
    return {**variables, **own}


def cases_by_column(study: "Study") -> dict[str, list[Column]]:
    """The load cases of each column that has any, by its id."""
    found = defaultdict(list)
    for case in study.cases:
        found[case.id].append(case)
    return dict(found)


def with_screenings(study: "Study", screenings: Mapping[str, Screening]) -> "Study":
    """The study with a row for each pick. A column with none has its first case for the present.

    A screening that is out of date still gives its rows, so that their results are kept if the next
    one picks the same.
    """
    cases = cases_by_column(study)
    kept = {
        name: screenings[name]
        for name, own in cases.items()
        if name in screenings and {p.case for p in screenings[name].picks} <= {c.case for c in own}
    }
    in_table = {row.table_id: row for row in study.columns}
    rows: list[Row] = []
    taken = set(in_table)
    for name, row in in_table.items():
        if name in kept:
            rows += _rows(cases[name], kept[name].picks, taken)
        else:
            rows.append(cases.get(name, [row])[0])
    return study.model_copy(update={"columns": rows, "screenings": kept})


def _rows(cases: Sequence[Column], picks: Sequence[Pick], taken: set[str]) -> Iterator[Column]:
    """The picks' rows. Each but the first gets an id that is not `taken`, and adds it there."""
    by_name = {case.case: case for case in cases}
    ways = [(p.case, p.basis.is_lenient, p.basis.is_reversed, p.basis.is_reversed_b) for p in picks]
    cracked = {way for way, each in zip(ways, picks, strict=True) if each.basis.is_cracked}
    for number, pick in enumerate(picks):
        name, basis = pick.basis.column, pick.basis
        if number:
            has_tension = not basis.is_cracked and ways[number] in cracked
            parts = [name, pick.case, "lenient" * basis.is_lenient, "other end" * basis.is_reversed]
            parts += ["other end across b" * basis.is_reversed_b, "with tension" * has_tension]
            name = " / ".join(filter(None, parts))
            while name in taken:
                name += "'"
            taken.add(name)
        # A test counts once.
        row = by_name[pick.case].model_copy(update={"r_exp_kn": None} if number else {})
        yield row.model_copy(update={"id": name, "basis": basis})


def design_load_kn(study: "Study", case: Column) -> float:
    """The size of its n_ed_kn, or else its characteristic loads with the study's factors."""
    if case.demand_kn is not None:
        return case.demand_kn
    assert study.loading
    return study.loading.gamma_g * (case.gk_kn or 0.0) + study.loading.gamma_q * (case.qk_kn or 0.0)


def with_design_load(study: "Study", case: Column) -> Column:
    """The case with an n_ed_kn, which follows from its characteristic loads if it has none."""
    if case.n_ed_kn is not None:
        return case
    return case.model_copy(update={"n_ed_kn": design_load_kn(study, case)})


def digests(study: "Study") -> dict[str, str]:
    """For each column that has load cases, a digest of all that its screening depends on."""
    every = identity.of_screenings(study, cases_by_column(study)) if study.cases else {}
    return {name: identity.digest(each) for name, each in every.items()}


def unscreened(study: "Study") -> dict[str, str]:
    """The `digests` of the columns whose screening is missing or out of date."""
    return {
        name: digest
        for name, digest in digests(study).items()
        if name not in study.screenings or study.screenings[name].digest != digest
    }
