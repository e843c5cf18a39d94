"""A few analyses near a load case's design point, which tell how it has to be sampled.

The point is the lowest on a sphere of α_R β standard deviations, found by a step or two of FORM
along five directions: the concrete, the steel, the section, and the imperfections in each plane.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilaster.models.columns.as_built import as_built, has_face_variables
from pilaster.models.columns.column import Column
from pilaster.models.columns.variables import AXES
from pilaster.models.settings import ModelSettings, model_for
from pilaster.models.variables import drawn_names, marginals
from pilaster.sampling.distributions import Floats
from pilaster.sampling.variables import Variables
from pilaster.study.design import Grid
from pilaster.study.draws import realise
from pilaster.study.load_cases import on_basis
from pilaster.tasks.result import Status
from pilaster.tasks.solver import solve

USUAL = np.array([0.75, 0.25, 0.3, 0.45, 0.45])
"""About the shares of the five directions in a design point."""
ALONG_H, ACROSS_B = 3, 4
STEP, TURNED = 0.6, 0.9
"""The slopes' step in standard deviations, and the cosine below which they are found again."""
INTERACTION, INTERACTION_AND_MESH = 0.01, 0.02
BOTH_COULD_GOVERN, OUT_OF_THE_QUESTION = 1.1, 1.5
COST_OF_CRACKING = 0.15


class Point(NamedTuple):
    """A load case on some basis, and its resistance at a design point. NaN if that failed."""

    case: Column
    scores: Floats
    """Along the five directions."""
    resistance_kn: float


class Trials(NamedTuple):
    """How a study's load cases are tried."""

    model: ModelSettings
    variables: Variables
    distance: float

    def rough(self, case: Column) -> tuple[Point, Point]:
        """The usual point, and one that is weaker than any design point. Neither counts on tension.

        The second is at α_R β along every direction at once, and so lies beyond the whole sphere.
        """
        case = on_basis(case, planes=_evident_planes(case) or "both", is_cracked=True)
        corner = np.full(len(USUAL), self.distance)
        return self._usual(case), Point(case, corner, self._analyse(case, [corner])[0])

    def median_kn(self, case: Column) -> float:
        """The resistance with every variable at its median."""
        return self._analyse(case, [np.zeros(len(USUAL))])[0]

    def ways_to_sample(self, case: Column) -> list[Point]:
        """The ways in which a case could be weakest, each in the planes that it needs."""
        ways, lopsided = [case], self.lopsided(case)
        for across, key in enumerate(("is_reversed", "is_reversed_b")):
            planes = (c.plane(across=bool(across)) for c in (case, on_basis(case, **{key: True})))
            if lopsided[across] and len(set(planes)) > 1 and not case.is_pulled:
                ways += [on_basis(each, **{key: True}) for each in ways]
        return [point for each in ways for point in self._with_and_without_tension(each)]

    def lopsided(self, case: Column) -> tuple[bool, bool]:
        """For each plane, whether neither side is known to be the weak one."""
        return as_built(case, self.variables).lopsided

    def _with_and_without_tension(self, case: Column) -> list[Point]:
        """First without tension in the concrete, if that costs much."""
        whole = self._weakest(case)
        if case.is_pulled or not self.counts_on_tension:
            return [whole]
        (cracked,) = self._analyse(on_basis(whole.case, is_cracked=True), [whole.scores])
        if cracked >= (1 - COST_OF_CRACKING) * whole.resistance_kn:
            return [whole]
        return [self._weakest(on_basis(case, is_cracked=True)), whole]

    def _weakest(self, case: Column) -> Point:
        """The design point: with a round cage's worse turn, and before or after creep."""
        point = self._in_its_planes(case)
        if case.bars:
            turned = on_basis(point.case, is_turned=True)
            if (resistance := self._analyse(turned, [point.scores])[0]) < point.resistance_kn:
                point = Point(turned, point.scores, resistance)
        if case.is_pulled or not (case.basis and case.basis.phi_ef and point.resistance_kn > 0):
            return point
        (crept,) = self._analyse(on_basis(point.case, age="crept"), [point.scores])
        age = "fresh" if crept > point.resistance_kn else "crept"
        return point._replace(case=on_basis(point.case, age=age))

    @property
    def counts_on_tension(self) -> bool:
        """Whether the model's concrete carries any."""
        options = self.model.options
        return options.name == "stiffening" or options.tension != "none"

    def _in_its_planes(self, case: Column) -> Point:
        """The design point in one plane if the other plays no part, and else in both."""
        if planes := _evident_planes(case):
            return self._lowest(self._usual(on_basis(case, planes=planes)))
        usual = [self._usual(on_basis(case, planes=each)) for each in "hb"]
        weak, strong = sorted(usual, key=lambda each: each.resistance_kn)
        weak = self._lowest(weak)
        if not strong.resistance_kn > OUT_OF_THE_QUESTION * weak.resistance_kn:
            weak, strong = sorted((weak, self._lowest(strong)), key=lambda each: each.resistance_kn)
        both, askew = on_basis(case, planes="both"), weak.scores.copy()
        askew[ACROSS_B if weak.case.planes == "h" else ALONG_H] = 1.0
        straight, bent, other = self._analyse(both, [weak.scores, askew, strong.scores])
        # Each test fails on NaN, so that an analysis that failed leaves nothing out.
        is_alone = (
            strong.resistance_kn > BOTH_COULD_GOVERN * weak.resistance_kn
            and other > weak.resistance_kn
            and bent > (1 - INTERACTION) * straight
            and bent > (1 - INTERACTION_AND_MESH) * weak.resistance_kn
            # Turned on its side, a section cannot have bars that differ by face.
            and not (weak.case.planes == "b" and has_face_variables(self.variables))
        )
        return weak if is_alone else self._lowest(self._at(both, weak.scores + strong.scores / 2))

    def _usual(self, case: Column) -> Point:
        return self._at(case, USUAL)

    def _at(self, case: Column, way: Floats) -> Point:
        """The point on the sphere that lies this way, among the directions that scatter."""
        way = way * self._directions(case).any(axis=1)
        scores = self.distance * way / (np.linalg.norm(way) or 1.0)
        return Point(case, scores, self._analyse(case, [scores])[0])

    def _lowest(self, start: Point) -> Point:
        """The design point. Where the sides differ, each may have one."""
        starts = [start]
        for place, is_lopsided in zip((ALONG_H, ACROSS_B), self.lopsided(start.case), strict=True):
            if is_lopsided and start.scores[place]:
                other_side = np.where(np.arange(len(USUAL)) == place, -1, 1)
                starts.append(self._at(start.case, start.scores * other_side))
        return min(map(self._descended, starts), key=lambda each: np.nan_to_num(each.resistance_kn))

    def _descended(self, start: Point) -> Point:
        """Moves from this point to where the slopes there lead, and again if that is far."""
        best, steps = start, STEP * np.eye(len(USUAL))[self._directions(start.case).any(axis=1)]
        steps = steps * np.where(start.scores < 0, -1, 1)
        for _ in range(2):
            stepped = np.array(self._analyse(best.case, list(best.scores + steps)))
            way = (best.resistance_kn - stepped).clip(min=0) @ steps
            if not abs(way).sum() > 0:
                break
            moved = self._at(best.case, way)
            if not moved.resistance_kn < best.resistance_kn:
                break
            best, before = moved, best
            if moved.scores @ before.scores > TURNED * self.distance**2:
                break
        return best

    def _directions(self, case: Column) -> Floats:
        """For each direction, the unit scores of the variables that weaken the column, or zeros."""
        found = marginals(case, self.variables)
        concrete = {"fc_mpa": -1.0, "ec_mpa": -0.4, "fct_mpa": -0.2}
        # Each counts by its scatter: as a share of the mean, or in mm.
        steel = {"fy_mpa": -1.0, "as1_mm2": -0.5, "as2_mm2": -0.5}
        steel = {n: way * found[n].sd / found[n].mean for n, way in steel.items() if n in found}
        section = {"h_mm": -1.0, "b_mm": -1.0, "length_mm": 0.02}
        section |= dict.fromkeys(("bar_axis_mm", *AXES), 1.2)
        if case.planes != "both":
            section["b_mm" if case.planes == "h" else "h_mm"] = -0.4
        if case.planes == "h" and found.keys() >= set(AXES):
            del section["bar_axis_mm"]
        section = {name: way * found[name].sd for name, way in section.items() if name in found}
        ways = [concrete, steel, section]
        for across, offset, b in ((False, "e_mm", ""), (True, "offset_b_mm", "_b")):
            plane = case.plane(across=across)
            levers = {offset: 1.0, f"bow{b}_mm": 1.0, f"lean{b}_rad": plane.l0_mm / 2}
            ways.append({n: plane.side * lever * found[n].sd for n, lever in levers.items()})
        rows = np.array([[way.get(n, 0.0) * bool(found[n].sd) for n in found] for way in ways])
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(min=1e-300))

    def _analyse(self, case: Column, points: Sequence[Floats]) -> list[float]:
        """The resistances at these scores along the directions, or NaN."""
        if not points:
            return []
        model, grid = model_for(self.model), Grid("mc", 1, "all", False, self.model)
        values = realise(
            case, self.variables, grid, np.array(points) @ self._directions(case)
        ).values
        members = model.cases(case, drawn_names(case, self.variables), values.tolist())
        return [
            each.outputs["resistance_kn"] if each.status == Status.PEAK_FOUND else math.nan
            for each in solve(members, model.recipe(""))
        ]


def _evident_planes(case: Column) -> str:
    """Those that a case is analysed in whatever a trial would show, or ""."""
    along, across = (any(case.ends_mm(across=each)) for each in (False, True))
    if case.is_pulled or (across and (along or case.held_b == "yes")):
        return "both"
    return "h" if case.held_b == "yes" else ""
