"""The resistance of one realised column, by non-linear analysis in OpenSees."""

import math
from collections.abc import Sequence

from pilaster.tasks import fibres, materials, peak
from pilaster.tasks.member import Member, Options
from pilaster.tasks.path import End
from pilaster.tasks.peak import Point
from pilaster.tasks.response import CURVE_POINTS, FailureMode, Response, Status
from pilaster.tasks.search import PEAK_TOLERANCE, find_peak
from pilaster.tasks.steps import Effort

LEAST_ECCENTRICITY_MM = 0.5


def analyse(
    member: Member,
    options: Options,
    refinement: int = 1,
    *,
    careful: bool = False,
    traced: bool = False,
) -> Response:
    """Quick attempts, unless `careful` skips them, and slower ones for as long as they fail.

    `refinement` multiplies the tuned formulation's elements, layers and steps.
    """
    if flaw := _flaw(member):
        return Response(Status.INVALID_SAMPLE, message=flaw)
    failures = []
    for effort in _efforts(member, options, refinement):
        if careful and not effort.careful:
            continue
        response = attempt(member, options, effort._replace(traced=traced))
        if response.status == Status.PEAK_FOUND:
            return response
        failures.append(response)
    return max(failures, key=lambda failure: failure.load_reached_kn)


def _efforts(member: Member, options: Options, refinement: int) -> list[Effort]:
    # A lateral load is driven best by the gauge, unless cracks make the curvature jump.
    gauged = bool(member.axial_load_kn) and not materials.cracks_abruptly(member, options)
    efforts = [Effort(refinement, False, gauged), Effort(refinement, True, gauged)]
    if options.formulation == "tuned":
        efforts.append(Effort(refinement, True, not gauged))
        if member.e_mm != member.e_bottom_mm and not member.axial_load_kn:
            # The usual reason for being stuck is then an end section that gives way.
            efforts.insert(1, Effort(refinement, False, True))
    return efforts


def attempt(member: Member, options: Options, effort: Effort) -> Response:
    member = _imperfect(member)
    points, end, summit = find_peak(member, options, effort)
    if summit is not None:
        return _found(member, points, summit, traced=effort.traced)
    if member.axial_load_kn and all(point.load <= 0 for point in points):
        return _under_axial_load_alone(member, options, effort.refinement)
    return _failed(points, end)


def _flaw(member: Member) -> str:
    """Why this sample cannot be built, if it cannot. OpenSees would exit, or answer nonsense."""
    for name, value in member._asdict().items():
        if isinstance(value, float) and not math.isfinite(value):
            return f"{name} is {value}"
    for name in ("fc_mpa", "fy_mpa", "es_mpa", "eps_u", "b_mm", "h_mm", "bar_axis_mm"):
        if getattr(member, name) <= 0:
            return f"{name} is {getattr(member, name):.4g}, which is not positive"
    if 2 * member.bar_axis_mm >= min(member.b_mm, member.h_mm):
        return "the section is too small for its bars"
    ends = 1 if member.support == "cantilever" else 2
    if member.length_mm <= ends * member.end_block_mm + member.mid_block_mm:
        return "the column is no longer than its stiff blocks"
    if materials.HARDENING_ONSET * member.eps_u <= 1.5 * member.fy_mpa / member.es_mpa:
        return f"eps_u is {member.eps_u:.4g}, so the bars would harden before they yield"
    return ""


def _imperfect(member: Member) -> Member:
    """Gives the column its least eccentricity, and turns it to bow the way the frames expect."""
    top, bottom = member.e_mm, member.e_bottom_mm
    # Without a lateral load, neither the sides nor the ends are told apart.
    if not member.axial_load_kn:
        side = math.copysign(1.0, top + bottom)
        bottom, top = sorted((side * top, side * bottom))
    # On the mean of the ends: a column in perfect double curvature would never buckle.
    if abs(mean := (top + bottom) / 2) < LEAST_ECCENTRICITY_MM:
        top, bottom = (LEAST_ECCENTRICITY_MM + (e - mean) for e in (top, bottom))
    return member._replace(e_mm=top, e_bottom_mm=bottom)


def _under_axial_load_alone(member: Member, options: Options, refinement: int) -> Response:
    """A column that cannot carry its held load has a lateral resistance of zero."""
    alone = analyse(member._replace(axial_load_kn=None), options, refinement)
    # NaN, from an analysis that failed, proves nothing either.
    if not alone.resistance_kn <= (member.axial_load_kn or 0.0) * (1 + PEAK_TOLERANCE):
        return Response(Status.NOT_CONVERGED, message="no equilibrium found under the held load")
    return alone._replace(
        resistance_kn=0.0,
        load_reached_kn=0.0,
        curve_load_kn=(),
        curve_deflection_mm=(),
        message=f"the column fails at {alone.resistance_kn:.4g} kN, before the held load is on",
    )


def _found(member: Member, points: list[Point], top: Point, *, traced: bool) -> Response:
    curve = _thinned(sorted([top, *(point for point in points if point.load < top.load)]))
    if top.steel_strain >= member.fy_mpa / member.es_mpa:
        mode = FailureMode.STEEL_YIELDING
    elif top.concrete_strain >= materials.unconfined(member.fc_mpa).peak_strain:
        mode = FailureMode.CONCRETE_CRUSHING
    else:
        mode = FailureMode.INSTABILITY
    response = Response(Status.PEAK_FOUND, *top[1:], mode, top.load, *_curve(curve))
    return response._replace(fibre_curves=fibres.trace(member, curve)) if traced else response


def _failed(points: Sequence[Point], end: End) -> Response:
    reached = points[peak.highest(points)].load
    status, what = (Status.NOT_CONVERGED, "no equilibrium found")
    if end is End.TOO_FAR:
        status, what = (Status.NO_PEAK, "no peak in sight")
    loads, deflections = _curve(_thinned(points))
    return Response(
        status,
        load_reached_kn=reached,
        curve_load_kn=loads,
        curve_deflection_mm=deflections,
        message=f"{what} beyond {points[-1].load:.4g} kN at {points[-1].deflection:.4g} mm",
    )


def _thinned(points: Sequence[Point]) -> Sequence[Point]:
    """At most CURVE_POINTS of them, the highest among them."""
    if len(points) > CURVE_POINTS:
        stride = (len(points) - 1) / (CURVE_POINTS - 2)
        kept = {round(k * stride) for k in range(CURVE_POINTS - 1)} | {peak.highest(points)}
        points = [points[i] for i in sorted(kept)]
    return points


def _curve(points: Sequence[Point]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    _, loads, deflections, *_ = zip(*points, strict=True)
    return loads, deflections
