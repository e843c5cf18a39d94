"""The resistance of one realised column, by non-linear analysis in OpenSees."""

from collections.abc import Sequence

from pilaster.models.columns import materials
from pilaster.models.columns.fibre import extreme_fibres, peak
from pilaster.models.columns.fibre.curve import in_short_steps
from pilaster.models.columns.fibre.path import End
from pilaster.models.columns.fibre.peak import Point
from pilaster.models.columns.fibre.search import PEAK_TOLERANCE, find_peak
from pilaster.models.columns.fibre.steps import Effort
from pilaster.models.columns.member import Member, Options
from pilaster.models.columns.response import (
    CURVE_POINTS,
    Response,
    failure_mode,
    no_lateral_resistance,
)
from pilaster.models.columns.soundness import flaw, imperfect, imperfect_both_ways
from pilaster.tasks.result import Status


def analyse(
    member: Member,
    options: Options,
    refinement: int = 1,
    *,
    careful: bool = False,
    traced: bool = False,
    drawn: bool = False,
) -> Response:
    """The peak of a column's load path. A failure is in the response's status.

    Quick attempts come first, unless `careful` skips them, and slower ones for as long as they
    fail. `traced` adds the extreme fibres' curves, and `drawn` fills the curves with points.
    `refinement` multiplies the tuned formulation's elements, layers and steps.
    """
    if text := flaw(member):
        return Response(Status.INVALID_SAMPLE, message=text)
    settings = Effort(refinement, careful, traced=traced, drawn=drawn)
    crept = _with_ever_more_effort(member, options, settings)
    if not member.phi_ef or member.is_crept or crept.status != Status.PEAK_FOUND:
        return crept
    if crept.concrete_strain <= materials.short_term(member, options).peak_strain:
        return crept
    # Stretched strains let the bars carry more before the concrete crushes. But the load may come
    # before the concrete has crept, so the lower of the two resistances counts.
    fresh = _with_ever_more_effort(member._replace(phi_ef=0.0), options, settings)
    return crept if fresh.load_reached_kn >= crept.resistance_kn else fresh


def _with_ever_more_effort(member: Member, options: Options, settings: Effort) -> Response:
    """The first attempt that finds the peak, or else the one that came furthest."""
    refinement, failures = settings.refinement, []
    if _may_fail_at_either_end(member):
        # Only the spatial model follows both. Across b it is too short to bend.
        member = member._replace(length_b_mm=member.length_mm / 2 if member.bars else member.b_mm)
    if (
        options.name == "stiffening"
        and member.e_mm * member.e_bottom_mm < 0
        and not member.is_spatial
    ):
        # In double curvature both ends may yield, which the usual mesh overrates by up to 6 %.
        refinement *= 2
    for effort in _efforts(member, options, refinement):
        if settings.careful and not effort.careful:
            continue
        effort = effort._replace(traced=settings.traced, drawn=settings.drawn)
        response = attempt(member, options, effort)
        if response.status == Status.PEAK_FOUND:
            return response
        failures.append(response)
    return max(failures, key=lambda failure: failure.load_reached_kn)


def _may_fail_at_either_end(member: Member) -> bool:
    """Whether a plain column in a plane has ends that bend unlike faces of its section."""
    if member.is_spatial or member.axial_load_kn or member.end_block_mm or member.mid_block_mm:
        return False
    if member.e_mm == member.e_bottom_mm:
        return False
    if member.has_equal_faces:
        return (member.bars or 0) % 2 == 1 and member.e_mm * member.e_bottom_mm < 0
    centred = imperfect(member)
    return min(each.e_mm * each.e_bottom_mm for each in (member, centred)) < 0


def _efforts(member: Member, options: Options, refinement: int) -> list[Effort]:
    if member.is_spatial:
        return [Effort(refinement), Effort(refinement, True), Effort(2 * refinement, True)]
    # A lateral load is driven best by the gauge, unless cracks make the curvature jump.
    gauged = bool(member.axial_load_kn) and not materials.cracks_abruptly(member, options)
    efforts = [Effort(refinement, False, gauged), Effort(refinement, True, gauged)]
    if options.formulation != "published":
        efforts.append(Effort(refinement, True, not gauged))
        if member.e_mm != member.e_bottom_mm and not member.axial_load_kn:
            # The usual reason for being stuck is then an end section that gives way.
            efforts.insert(1, Effort(refinement, False, True))
    return efforts


def attempt(given: Member, options: Options, effort: Effort) -> Response:
    """One try at the peak of a column that can be built. A failure is in the response's status."""
    member = imperfect_both_ways(given) if given.is_spatial else imperfect(given)
    found = find_peak(member, options, effort)
    points, end, summit, _ = found
    if summit is not None:
        if effort.drawn:
            points = in_short_steps(found, summit)
        return _found(member, options, points, summit, traced=effort.traced)
    if member.axial_load_kn and all(point.load <= 0 for point in points):
        alone = member if member.has_equal_faces else given
        return _under_axial_load_alone(alone, options, effort.refinement)
    return _failed(points, end)


def _under_axial_load_alone(member: Member, options: Options, refinement: int) -> Response:
    """A column that cannot carry its held load has a lateral resistance of zero."""
    alone = analyse(member._replace(axial_load_kn=None), options, refinement)
    # NaN, from an analysis that failed, proves nothing either.
    if not alone.resistance_kn <= (member.axial_load_kn or 0.0) * (1 + PEAK_TOLERANCE):
        return Response(Status.NOT_CONVERGED, message="no equilibrium found under the held load")
    return no_lateral_resistance(alone)


def _found(
    member: Member, options: Options, points: list[Point], top: Point, *, traced: bool
) -> Response:
    curve = _thinned(sorted([top, *(point for point in points if point.load < top.load)]))
    mode = failure_mode(
        has_yielded=top.steel_strain >= member.yield_strain,
        has_crushed=top.concrete_strain >= materials.cover(member, options).peak_strain,
    )
    if member.shift_mm:
        # About mid-depth again.
        top = top._replace(
            moment=top.moment + (member.axial_load_kn or top.load) * member.shift_mm / 1e3
        )
    response = Response(Status.PEAK_FOUND, *top[1:], mode, top.load, *_curve(curve))
    if traced:
        return response._replace(fibre_curves=extreme_fibres.trace(member, options, curve))
    return response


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
