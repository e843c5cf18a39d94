"""The laws that every verdict obeys, each as the size of its breach on one seeded column.

A column is read, screened, checked and judged as in a run. But unless a `client` is given, each R_d
and β is that of OpenSees at the design point, which takes a twentieth of the analyses.
"""

import math
import random
import tempfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import pilaster
from pilaster.analysis.doubts import input_doubts
from pilaster.analysis.verdict_tables import verdict_tables
from pilaster.analysis.verdicts import GRAVEST_FIRST, Answer
from pilaster.models.columns.eurocode.check import check
from pilaster.models.columns.fibre.analysis import analyse
from pilaster.models.columns.member import Member
from pilaster.study import load_cases
from pilaster.study.reading import read_study
from pilaster.tasks.result import Result
from pilaster.workflow import design_point_trials
from pilaster.workflow.screening import demands, screen_column
from tests.aids import buildings
from tests.aids.buildings import MOMENTS, Typed
from tests.aids.cases import DEFAULT_MODEL

TAIL = """compression = "positive"
designs.tail = { method = "importance", samples = 2000, precision = 0.01 }"""
PRECISION = 0.01


class Judged(NamedTuple):
    word: str
    utilisation: float
    in_bending: float
    """The highest design load ÷ R_d."""


class Breach(NamedTuple):
    law: str
    change: str
    size: float
    """As a share of the loads. Zero where the law holds."""


def judged(typed: Typed, client=None) -> Judged:
    with tempfile.TemporaryDirectory() as folder:
        path = buildings.write(Path(folder), typed.rows, TAIL, typed.variables)
        if client:
            tables = pilaster.run(path, Path(folder) / "out", client).tables
            (row,), cases = tables["summary"].to_dict("records"), tables["cases"].itertuples()
        else:
            (row,), cases = at_design_points(read_study(path))
    in_bending = max(each.resistance_utilisation for each in cases if each.sampled)
    return Judged(row["verdict"], row["utilisation"], in_bending)


def _solve(members, recipe):
    for member in members:
        # Loads that are scaled give the same eccentricities, but for the last digits.
        yield _analysed(Member(*(float(f"{v:.7g}") if type(v) is float else v for v in member)))


@lru_cache(maxsize=5000)
def _analysed(member: Member) -> Result:
    found = analyse(member, DEFAULT_MODEL)
    return Result(found.status, {"resistance_kn": found.resistance_kn})


@mock.patch.object(design_point_trials, "solve", _solve)
def at_design_points(study):
    """The rows of the tables `summary` and `cases`."""
    target, screenings, asked, checks = study.target, {}, {}, {}
    trials = design_point_trials.Trials(study.model, study.variables, target.distance)
    for name, digest in load_cases.unscreened(study).items():
        own = demands(study, load_cases.cases_by_column(study)[name])
        screenings[name] = screen_column(digest, trials, own, study.code)
        asked |= {(name, each.case.case): each for each in own}
        checks[name] = [check(each.loaded, study.code, study.variables) for each in own]
    study, answers, betas = load_cases.with_screenings(study, screenings), [], []
    for row in study.columns:
        demand = asked[row.table_id, row.case]
        case = load_cases.lenient(demand.case) if row.basis.is_lenient else demand.case
        (point,) = (each for each in trials.ways_to_sample(case) if each.case.basis == row.basis)
        r_d, load = point.resistance_kn / demand.gamma_rd, row.demand_kn or math.nan
        ends = (1 - PRECISION) * r_d, (1 + PRECISION) * r_d
        answers.append(Answer(row.id, 0.0, r_d, *ends, "fractile", load, load / r_d, ends))
        if row.loads_kn:
            used = demand.utilisation(trials, point.case, point.resistance_kn)
            low, high = (target.beta * (1 + each) / used for each in (-PRECISION, PRECISION))
            numbers = {"beta_low": low, "beta_high": high, "beta_target": target.beta}
            betas.append({"column": row.id, "utilisation": used, **numbers})
    results = SimpleNamespace(answers=answers, reliability=betas)
    return verdict_tables(study, results, checks, input_doubts(study.warnings, checks))


def loaded_to(typed: Typed, low: float, high: float, rng: random.Random) -> Typed:
    """With each case scaled to a utilisation in this range, since far from 1 no law is at stake."""
    used = (judged(typed.alone(i)).utilisation for i in range(len(typed.cases)))
    factors = (rng.uniform(low, high) / each if each > 0 else 1.0 for each in used)
    return typed._replace(cases=list(map(buildings.scaled, typed.cases, factors)))


def no_better_than_a_case(seed: int, client=None) -> Iterator[Breach]:
    """A column is never judged better than any of its cases alone."""
    rng, typed = random.Random(seed), buildings.column(seed)
    typed = loaded_to(typed, 0.8, 1.1, rng)
    if rng.random() < 0.3:
        typed = typed.but(**{rng.choice(["phi_ef", "sway"]): None})
    whole = judged(typed, client)
    for i, case in enumerate(typed.cases):
        alone, size = judged(typed.alone(i), client), 0.0
        if GRAVEST_FIRST.index(alone.word) < GRAVEST_FIRST.index(whole.word):
            size = abs(alone.utilisation - 1)
        elif whole.word == "meets":
            size = max(alone.utilisation / whole.utilisation - 1, 0.0)
        yield Breach("cases", case["case"], size)


def no_gain_from_an_empty_cell(seed: int, client=None) -> Iterator[Breach]:
    """An empty cell never gives `meets` where an ordinary value in it would fail."""
    rng = random.Random(seed)
    typed = loaded_to(buildings.column(seed).alone(0), 1.025, 1.06, rng)
    full = judged(typed, client)
    for name, emptied in _some(rng, _emptied(typed)):
        is_breach = full.word == "fails" and judged(emptied, client).word == "meets"
        yield Breach("empty", name, is_breach * (full.utilisation - 1))


def _emptied(typed: Typed) -> dict[str, Typed]:
    member, (case,) = typed.member, typed.cases
    found = {"phi_ef": typed.but(phi_ef=None), "sway": typed.but(sway=None, sway_b=None)}
    found["links"] = typed.but(tie_dia_mm=None, tie_spacing_mm=None)
    found["tie_spacing_mm"] = typed.but(tie_spacing_mm=None)
    ends = [name for name in member if name.startswith(("k_", "l0_"))]
    if ends:
        found["k and l0"] = typed.but(**dict.fromkeys(ends))
    if member.get("sway_b") == "no" and "k_b_top" in member:
        found["k across b"] = typed.but(k_b_top=None, k_b_bottom=None)
    if member["held_b"] == "yes":
        found["held_b"] = typed.but(held_b=None)
    if "m_top_knm" in case:
        lesser = min(MOMENTS[:2], key=lambda name: abs(case[name]))
        found["the lesser moment"] = typed._replace(cases=[case | {lesser: None}])
    return found


def the_same_however_it_is_said(seed: int, client=None) -> Iterator[Breach]:
    """The same fact said in two ways gives the same verdict."""
    rng = random.Random(seed)
    typed = loaded_to(buildings.column(seed).alone(0), 0.9, 1.1, rng)
    for name, pair in _some(rng, _twins(typed, rng)):
        one, other = (judged(each, client) for each in pair)
        sizes = [abs(math.log(a / b)) for a, b in zip(one[1:], other[1:], strict=True)]
        if one.word != other.word:
            sizes.append(min(abs(each.utilisation - 1) for each in (one, other)))
        yield Breach("twins", name, max(sizes))


def _twins(typed: Typed, rng: random.Random) -> dict[str, tuple[Typed, Typed]]:
    member, (case,), variables = typed
    fck, mean = int(member["concrete"][1:3]), rng.uniform(18, 70)
    in_study = typed._replace(variables=variables | {"fc_mpa": {"mean": mean}})
    by_strength = typed.but(concrete=None, fck_mpa=fck, steel=None, fyk_mpa=500)
    signed = {name: -case[name] for name in (*MOMENTS, "e_mm") if name in case}
    faces = {_OTHER_FACE.get(name, name): each for name, each in variables.items()}
    faces |= {name: {"mean": -each["mean"]} for name, each in variables.items() if "mean" in each}
    found = {
        "table or study": (typed.but(concrete=None, fc_mpa=mean), in_study),
        "class or strength": (typed.but(steel="B500C"), by_strength),
        "mirrored": (typed, Typed(member, [case | signed], faces)),
    }
    if member["support"] == "pinned" and "m_top_knm" in case:
        found["upside down"] = typed, _exchanged(typed, _ENDS)
    if member["held_b"] == "no" and not variables and "m_top_knm" in case:
        found["turned"] = typed, _exchanged(typed, _PLANES)
    return found


_OTHER_FACE = {"as1_mm2": "as2_mm2", "as2_mm2": "as1_mm2"}
_ENDS = [("k_top", "k_bottom"), ("k_b_top", "k_b_bottom"), MOMENTS[:2], MOMENTS[2:]]
_PLANES = [("b_mm", "h_mm"), ("bars_b", "bars_h"), ("sway", "sway_b"), ("l0_mm", "l0_b_mm")]
_PLANES += [("k_top", "k_b_top"), ("k_bottom", "k_b_bottom"), MOMENTS[::2], MOMENTS[1::2]]


def turned_loads(case: dict) -> dict:
    """The case with its moments in the other plane."""
    return _exchanged(Typed({}, [case], {}), _PLANES).cases[0]


def _exchanged(typed: Typed, pairs) -> Typed:
    names = {a: b for pair in pairs for a, b in (pair, pair[::-1])}
    member, case = ({names.get(n, n): v for n, v in each.items()} for each in (typed[0], *typed[1]))
    return Typed(member, [case], typed.variables)


def no_gain_from_a_weakness(seed: int, client=None) -> Iterator[Breach]:
    """More creep, more length or less steel never raises the resistance in bending."""
    rng, typed = random.Random(seed), buildings.column(seed).alone(0)
    member, longer, thinner = typed.member, 1 + rng.uniform(0.1, 0.6) ** 2, rng.uniform(0.5, 4)
    lengths = {n: longer * member[n] for n in ("length_mm", "l0_mm", "l0_b_mm") if n in member}
    bars = {
        "bar_dia_mm": member["bar_dia_mm"] - thinner,
        "cover_mm": member["cover_mm"] + thinner / 2,
    }
    weaker = {
        "more creep": typed.but(phi_ef=member["phi_ef"] + rng.uniform(0.3, 1.4) ** 2),
        "more length": typed.but(**lengths),
        "less steel": typed.but(**bars),
    }
    before = judged(typed, client).in_bending
    for name, each in weaker.items():
        yield Breach("weaker", name, max(before / judged(each, client).in_bending - 1, 0.0))


def _some(rng: random.Random, choices: dict) -> list[tuple]:
    return rng.sample(list(choices.items()), 2)


LAWS = {
    "cases": no_better_than_a_case,
    "empty": no_gain_from_an_empty_cell,
    "twins": the_same_however_it_is_said,
    "weaker": no_gain_from_a_weakness,
}
