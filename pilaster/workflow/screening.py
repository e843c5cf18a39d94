"""Picks the load cases that could govern each column, so that only those are sampled."""

import contextlib
import logging
import math
import shutil
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from pilaster.models.columns.column import Column
from pilaster.models.columns.eurocode.check import Code, binding_utilisation
from pilaster.models.columns.member_fields import Basis
from pilaster.parallel import Runner
from pilaster.reliability.convolution import SCORES, convolve
from pilaster.sampling.distributions import Marginal
from pilaster.shared_files import read_fresh, write_whole
from pilaster.store.manifest import Manifest
from pilaster.store.prepare import prepare
from pilaster.study import identity, load_cases
from pilaster.study.load_cases import SURELY_FAILS, Pick, Screening
from pilaster.study.study import Study
from pilaster.workflow.design_point_trials import Point, Trials

UNFINISHED = ".screenings"
"""Holds each column's screening until the store has them all, so that a kill loses little."""
TRIAL_ERROR = 0.04
"""By how much their design points may put two cases in the wrong order."""
RIVAL = 0.85
"""The share of the highest estimate from which a check by the code could govern."""
MAY_FAIL = 0.9
"""Every case above this estimate is sampled, unless one is above SURELY_FAILS."""
QUICKLY_TRIED = 10
"""So few load cases need no word on why the run seems to wait."""

log = logging.getLogger(__name__)


class Demand(NamedTuple):
    """What a load case asks of its column."""

    case: Column
    loaded: Column
    """The case with a design load, against which R_d is held only if the table gives it."""
    gamma_rd: float
    beta: float
    load_variables: tuple[Marginal, ...]

    def of_resistance(self, resistance_kn: float) -> float:
        """The design load ÷ R_d, which is infinite where the resistance is not known."""
        load = self.gamma_rd * (self.loaded.demand_kn or 0.0)
        return load / resistance_kn if resistance_kn > 0 else math.inf

    def utilisation(self, trials: Trials, case: Column, resistance_kn: float) -> float:
        """By R_d or by β, whichever binds and is higher. For β the resistance is lognormal."""
        used, loads = self.of_resistance(resistance_kn), self.loaded.loads_kn
        if not loads or math.isinf(used):
            return used
        if not (median := trials.median_kn(case)) > 0:
            return math.inf
        # Here, so that a worker loads xarray only for characteristic loads.
        from pilaster.analysis.reliability import load_effect

        spread = max(math.log(median / resistance_kn), 0.0) / trials.distance
        effect = convolve(load_effect(self.load_variables, loads[1] / sum(loads)), spread * SCORES)
        by_beta = sum(loads) * math.exp(np.interp(self.beta, SCORES, effect)) / median
        return max(by_beta, used * (self.case.n_ed_kn is not None))


class Tried(NamedTuple):
    """What the trials show of one load case."""

    resistance_kn: float
    utilisation: float
    at_most: float
    """A bound on the utilisation."""
    ways: Sequence[Point] = ()
    """How to sample it, unless a rough trial has shown it to be far from governing."""


def screen(folder: Path, study: Study, runner: Runner) -> Manifest:
    """Screens the columns that need it, and makes room in the store for their picks."""
    todo, cases = load_cases.unscreened(study), load_cases.cases_by_column(study)
    count = sum(len(cases[name]) for name in todo)
    level = logging.INFO if count > QUICKLY_TRIED else logging.DEBUG
    log.log(level, "Trying %s load case%s, to see which govern.", f"{count:,}", "s" * (count > 1))
    trials = Trials(study.main_model.settings, study.variables, study.target.distance)
    rules = identity.versions()
    kept = folder / UNFINISHED / identity.digest(rules)
    steps = [
        partial(_kept, kept, digest, trials, demands(study, cases[name]), study.code)
        for name, digest in todo.items()
    ]
    made = (each.model_copy(update={"rules": rules}) for each in runner("screen cases", steps))
    found = study.screenings | dict(zip(todo, made, strict=True))
    manifest = prepare(folder, load_cases.with_screenings(study, found))
    shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
    return manifest


def demands(study: Study, cases: Sequence[Column]) -> list[Demand]:
    """Those of one column's load cases."""
    target, variables = study.target, tuple(study.load_variables().values())
    own = study.main_model.uncertainty.gamma_rd(target.distance)
    return [
        Demand(
            each,
            load_cases.with_design_load(study, each),
            target.gamma_rd_at(each.slenderness) or own,
            target.beta,
            variables,
        )
        for each in cases
    ]


def _kept(
    folder: Path, digest: str, trials: Trials, asked: Sequence[Demand], code: Code
) -> Screening:
    """The screening that an earlier run has left in the folder, or else a new one, left there."""
    with contextlib.suppress(OSError, ValueError):
        return Screening.model_validate_json(read_fresh(folder / digest))
    found = screen_column(digest, trials, asked, code)
    write_whole(folder / digest, found.model_dump_json())
    return found


def screen_column(digest: str, trials: Trials, asked: Sequence[Demand], code: Code) -> Screening:
    """Picks the cases that could decide either `meets` or `fails`, and the worst by the code.

    The first is decided on the cautious assumptions, and the second on the lenient ones.
    """
    cases = [each.case for each in asked]
    leaders = load_cases.most_loaded_alike(cases, trials.variables)
    tried = _tried(trials, {i: cases[i] for i in sorted(set(leaders))}, asked, floor=0.0)
    picked = _could_decide(tried, floor=0.0)
    easy = {i: load_cases.lenient(cases[i]) for i in tried}
    in_doubt = [i for i in tried if tried[i].at_most >= MAY_FAIL and any(easy.values())]
    leniently = _tried(trials, {i: easy[i] or cases[i] for i in in_doubt}, asked, MAY_FAIL, tried)
    may_fail = _could_decide(leniently, floor=MAY_FAIL)
    by_code = {i: binding_utilisation(asked[i].loaded, code, trials.variables) for i in tried}
    worst = max([*picked, *may_fail, *tried], key=by_code.__getitem__)
    is_a_rival = by_code[worst] > min(RIVAL * tried[picked[0]].utilisation, 1.0)
    picked = list(dict.fromkeys([*picked, *may_fail, *[worst] * is_a_rival]))
    for i in (i for i in picked if not tried[i].ways):
        tried[i] = _at_its_design_point(trials, cases[i], asked[i])
    points = [point for i in picked for point in tried[i].ways]
    points += [point for i in may_fail if easy[i] for point in leniently[i].ways]
    estimates = [
        tried[i].utilisation if each.case.loads_kn else each.of_resistance(tried[i].resistance_kn)
        for each, i in zip(asked, leaders, strict=True)
    ]
    return Screening(
        digest=digest,
        picks=[Pick(case=each.case.case, basis=cast("Basis", each.case.basis)) for each in points],
        utilisations=[round(each, 4) if math.isfinite(each) else None for each in estimates],
    )


def _tried(
    trials: Trials,
    cases: Mapping[int, Column],
    asked: Sequence[Demand],
    floor: float,
    known: Mapping[int, Tried] | None = None,
) -> dict[int, Tried]:
    """Tries these cases roughly, and then at their design points those that could decide.

    Below the `floor` none can. What is `known` of a case holds, unless it is lenient here.
    """
    found, highest = {}, 0.0
    for i, case in cases.items():
        if known and not (case.basis and case.basis.is_lenient):
            found[i] = known[i]
        elif len(cases) == 1 or any(trials.lopsided(case)):
            found[i] = Tried(math.nan, math.nan, math.inf)
        else:
            found[i] = _roughly(trials, case, asked[i])
    for i, rough in sorted(found.items(), key=lambda each: -each[1].at_most):
        # An estimate that says `meets` has to be right, even where another case fails.
        may_mislead = rough.utilisation <= 1 <= rough.at_most / MAY_FAIL
        if not rough.ways and (may_mislead or rough.at_most >= _least_to_decide(highest, floor)):
            found[i] = _at_its_design_point(trials, cases[i], asked[i])
        if found[i].ways and found[i].resistance_kn > 0:
            highest = max(highest, found[i].utilisation)
    return found


def _could_decide(tried: Mapping[int, Tried], floor: float) -> list[int]:
    """The places of the cases to sample, the most used first."""
    ranked = sorted((i for i in tried if tried[i].ways), key=lambda i: -tried[i].utilisation)
    known = [tried[i].utilisation for i in ranked if math.isfinite(tried[i].utilisation)]
    least = _least_to_decide(max(known, default=0.0), floor)
    return [i for i in ranked if tried[i].utilisation >= least]


def _least_to_decide(highest: float, floor: float) -> float:
    """The estimate from which a case could give the verdict, beside the `highest`."""
    near = (1 - TRIAL_ERROR) * highest
    return near if highest > SURELY_FAILS else max(min(near, MAY_FAIL), floor)


def _at_its_design_point(trials: Trials, case: Column, demand: Demand) -> Tried:
    ways = trials.ways_to_sample(case)
    used = max(demand.utilisation(trials, each.case, each.resistance_kn) for each in ways)
    return Tried(float(np.min([each.resistance_kn for each in ways])), used, used, ways)


def _roughly(trials: Trials, case: Column, demand: Demand) -> Tried:
    usual, weakest = trials.rough(case)
    used, most = (demand.utilisation(trials, e.case, e.resistance_kn) for e in (usual, weakest))
    return Tried(usual.resistance_kn, used, max(used, most))
