"""Tells what each heading of a schedule means."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from pilaster.files.header import headings, lacking
from pilaster.files.sheet import field_name
from pilaster.files.spelling import parsed
from pilaster.files.units import SIZES
from pilaster.models.columns.column import Column
from pilaster.models.columns.member_fields import MOMENTS

FIELDS = headings(Column)
COMPOUNDS = {
    "size": ("b_mm", "h_mm", "diameter_mm"),
    "main_bars": ("bar_dia_mm", "bars_b", "bars_h", "bars"),
    "links": ("tie_dia_mm", "tie_spacing_mm"),
    "braced": ("sway",),
}
"""What one cell may hold in a notation of its own, with the fields that it fills."""
STOREY, NOTES, BY_AXIS = "storey", "notes", "a moment about a named axis"
TARGETS = (*FIELDS, *COMPOUNDS, STOREY, NOTES)
"""What a study may say that a heading is."""
_OF = r"(column |col |member |element )?"
_DESIGN = r"(design |factored |ultimate |uls )?"
_BUCKLING = r"((effective|buckling|eff) (length|height)|l ?(0|o|e|eff))"
USUAL = {
    "id": rf"{_OF}(mark|id|ref|reference|name|label|no|number)|column|col|member|element",
    "case": r"(load |output )?(case|comb|combo|combination)( no| name| id)?|lc|(load|output)case",
    STOREY: r"level|storey|story|floor",
    "length_mm": r"(column |storey |story |clear |floor |unsupported )?"
    r"(height|length|ht)( l| h)?|lu?",
    "l0_mm": rf"{_BUCKLING}( h)?",
    "l0_b_mm": rf"{_BUCKLING} b",
    "size": r"(column |cross )?(size|section|dimensions?|dims)( b ?x? ?[hd])?|b ?x ?[hd]",
    "b_mm": r"(width|breadth)( b)?",
    "h_mm": r"depth( h)?",
    "diameter_mm": r"(column )?dia(meter)?( d)?",
    "main_bars": r"(main |longitudinal |vertical |long )?(bars|reinforcement|reinf|rebars?)"
    r"|(main|longitudinal|vertical) steel",
    "bar_dia_mm": r"(main )?bar (size|dia|diameter)",
    "links": r"(shear )?(links?|ties?|stirrups?|hoops?|spirals?)",
    "tie_dia_mm": r"(link|tie|stirrup|hoop)s? (size|dia|diameter)",
    "tie_spacing_mm": r"(link|tie|stirrup|hoop)s? (spacing|centres|pitch)",
    "tie_steel": r"(link|tie|stirrup|hoop)s? (steel( grade| class)?|grade|class)( mpa)?"
    r"|f ?y(wk|tk)( mpa)?",
    "cover_mm": r"(nominal |clear |concrete )?cover|c ?nom",
    "concrete": r"conc(rete)?( class| grade| strength)?|(strength )?class|grade",
    "steel": r"(steel|rebar|reinforcement|bar) (grade|class)",
    "fck_mpa": r"f (c|ck)",
    "fyk_mpa": r"f yk",
    "n_ed_kn": rf"{_DESIGN}(axial( load| force)?( n| ned| n ed| p| pu)?|n ?(ed|sd|u|uls)?|pu?)"
    r"|(design|factored|ultimate|uls) load",
    "e_mm": r"ecc(entricity)?",
    "phi_ef": r"(effective )?creep( ratio| coefficient| factor)?|(φ|phi) ?eff?",
    "braced": "braced",
}
ID_WORDS = ("mark", "id", "ref", "reference", "column", "col", "member", "element", "label", "name")
"""The surest first."""
MOMENT = re.compile(
    rf"{_DESIGN}(bending )?(moment( m)?|m|bm)( ?(ed|sd|u))?(?P<axis> ?[xyz23]{{1,2}})?"
    r"( ?(ed|sd|u))?(?P<order> ?0[12])?(?P<plane> (b|h|major|minor|strong|weak)( axis)?)?"
)
LOADINGS = {"force": "kN", "moment": "kNm"}
"""The dimensions of loads, with their usual units."""
TOPS, BOTTOMS = ("top", "head", "upper"), ("bottom", "bot", "btm", "base", "foot", "lower")
SIGN_REMARK = re.compile(
    r"[(\[,]?\s*\b(compression|tension)\b[^)\]]*(ve|[+-])[)\]]?", re.IGNORECASE
)


class Meaning(NamedTuple):
    """What a heading stands for: a field, one of COMPOUNDS, or "" if that is not known."""

    target: str = ""
    unit: str = ""
    """As typed, or "" if the heading has none."""
    is_exact: bool = False
    """Whether it is the field's own name."""
    needs_deep_sections: bool = False
    """Whether it speaks of a major or minor axis, which is h's only if h is the greater."""


class Recognised:
    """The headings that mean something, for finding a table's header."""

    def __init__(self, mapped: Mapping[str, str], among: Sequence[str] = TARGETS) -> None:
        """`mapped` are the study's own headings. Only the targets `among` count."""
        self._mapped, self._among = set(map(field_name, mapped)), {*among, BY_AXIS}

    def __contains__(self, name: object) -> bool:
        """Whether the heading of this field name is a known one."""
        return name in self._mapped or meaning(str(name)).target in self._among


def dimension_of(target: str) -> str:
    """That of a field's or a compound's numbers, or "" if they have none."""
    if target in ("size", "links", "concrete", "steel"):
        return "length" if target in COMPOUNDS else "stress"
    return "moment" if target == BY_AXIS else parsed(target).dimension * (target != "load_age_days")


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    """What a heading means by itself."""
    if (name := field_name(heading)) in FIELDS:
        return Meaning(Column.SYNONYMS.get(name, name), parsed(name).unit, is_exact=True)
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", SIGN_REMARK.sub("", heading))
    words, unit, dimension = parsed(text)
    found = _by_words(words)
    # In "Axial N" the letter is the force, and no newton.
    is_symbol = unit == "N" and not re.search(r"[(\[_]n[)\]]?$", heading, re.IGNORECASE)
    if found.target and unit in SIZES and dimension == dimension_of(found.target) and not is_symbol:
        return found._replace(unit=unit)
    if found.target == "main_bars" and dimension == "length":
        return found
    return _by_words((*words, unit.lower())) if unit else found


def _by_words(words: tuple[str, ...]) -> Meaning:
    text = " ".join(words)
    if target := next((each for each, form in USUAL.items() if re.fullmatch(form, text)), ""):
        return Meaning(target)
    if match := MOMENT.fullmatch(" ".join(w for w in words if w not in (*TOPS, *BOTTOMS, "at"))):
        if match["axis"]:
            return Meaning(BY_AXIS)
        is_bottom = any(word in BOTTOMS for word in words) or (match["order"] or "").endswith("1")
        plane = (match["plane"] or "h").split()[0]
        name = f"m{'_b' * (plane in ('b', 'minor', 'weak'))}_{'bottom' if is_bottom else 'top'}_knm"
        return Meaning(name, needs_deep_sections=len(plane) > 1)
    return Meaning(next((each for each in FIELDS if parsed(each).words == words), ""))


def mapped_meaning(heading: str, target: str) -> Meaning:
    """That of a heading which the study says is this target, perhaps in a unit as in length_m."""
    found = Meaning(target) if target in TARGETS else meaning(target)
    _, unit, dimension = parsed(heading)
    if unit in SIZES and dimension == dimension_of(found.target) and unit != "N":
        return Meaning(found.target, unit)
    return Meaning(found.target, found.unit or meaning(heading).unit or parsed(target).unit)


def is_typed_freely(header: Sequence[str]) -> bool:
    """Whether a table lacks some field that it needs, under the field's own name."""
    return bool(lacking(header, Column))


def meanings(header: Sequence[str], mapped: Mapping[str, str]) -> tuple[list[Meaning], list[str]]:
    """What each heading means beside the others, and a sentence for each that is ambiguous.

    A field's own name goes before any other heading for it. In a table that has all its fields so,
    what is ambiguous is left unknown.
    """
    found = [meaning(heading) for heading in header]
    own = {j for j, heading in enumerate(header) if _mapping(heading, mapped)}
    for j in own:
        found[j] = mapped_meaning(header[j], _mapping(header[j], mapped))
    is_free = is_typed_freely(header)
    for j in sorted(set(range(len(header))) - own):
        found[j] = _beside_the_others(header[j], found[j], found, is_free=is_free)
    sure = {j for j, each in enumerate(found) if j in own or each.is_exact}
    taken = {name for j in sure for name in _fills(found[j].target)}
    marks = [j for j, each in enumerate(found) if each.target == "id"]
    best, problems = min(marks, key=lambda j: _rank(header[j]), default=None), []
    for j, each in enumerate(found):
        if j in sure or not each.target:
            continue
        twins = [header[i] for i, other in enumerate(found) if other.target == each.target]
        if taken.intersection(_fills(each.target)) or (each.target == "id" and j != best):
            found[j] = Meaning()
        elif each.target == BY_AXIS:
            found[j] = Meaning()
            problems.append(
                f"{header[j]} names an axis, which may bend the column along h or across b. Say "
                f'which in the study: [headings] "{header[j]}" = "m_top_knm" or "m_b_top_knm".'
            )
        elif each.target == "m_b_top_knm" and _may_be_the_bottom(header[j], header, found):
            found[j] = Meaning()
            problems.append(
                f"{header[j]} may be the moment at the bottom, or across b. Say which in the "
                f'study: [headings] "{header[j]}" = "m_bottom_knm" or "m_b_top_knm".'
            )
        elif len(twins) > 1 and each.target not in ("id", STOREY):
            found = [Meaning() if other.target == each.target else other for other in found]
            problems.append(
                f"{' and '.join(twins)} may each be {each.target}. Say what each is in the study, "
                f'as in [headings] "{twins[0]}" = "{each.target}", or = "notes" to leave it out.'
            )
    return found, problems if is_free else []


def _may_be_the_bottom(heading: str, header: Sequence[str], every: Sequence[Meaning]) -> bool:
    """Whether this is an M_b in a table that speaks of a top, but of no bottom."""
    words = _words(heading)
    has_a_top = any(word in (*TOPS, "t") for each in header for word in _words(each))
    has_a_bottom = any(each.target.endswith("bottom_knm") for each in every)
    return "b" in words and set(TOPS).isdisjoint(words) and has_a_top and not has_a_bottom


def _mapping(heading: str, mapped: Mapping[str, str]) -> str:
    """The study's target for a heading, which it may name without the unit."""
    names = (field_name(heading), "_".join(parsed(heading).words))
    keys = {each: key for key in mapped for each in (field_name(key), "_".join(_words(key)))}
    return next((mapped[keys[name]] for name in names if name in keys), "")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def _rank(heading: str) -> int:
    return min((ID_WORDS.index(w) for w in _words(heading) if w in ID_WORDS), default=len(ID_WORDS))


def _fills(target: str) -> tuple[str, ...]:
    """The fields that a target gives, and those that would contradict it."""
    if target in (*MOMENTS, BY_AXIS):
        return (target, f"e beside {target}")
    if target in MOMENTS.values():
        return (target, *(f"e beside {each}" for each in (*MOMENTS, BY_AXIS)))
    if target in ("n_ed_kn", "axial_load_kn"):
        return ("n_ed_kn", "axial_load_kn")
    return COMPOUNDS.get(target, (target,))


def _beside_the_others(
    heading: str, own: Meaning, every: Sequence[Meaning], *, is_free: bool
) -> Meaning:
    """The meaning of a heading that depends on what else the table has."""
    targets, (words, unit, _) = [each.target for each in every], parsed(heading)
    is_literal = heading == own.target
    if own.target in ("bars", "diameter_mm") and not is_free:
        # They give a circle only together.
        return own if {"bars", "diameter_mm"} <= set(targets) else Meaning()
    if own.target == "bars" and "bar_dia_mm" not in targets:
        return Meaning("main_bars")
    if own.target == "main_bars" and "bar_dia_mm" in targets and "diameter_mm" in targets:
        return Meaning("bars")
    if own.target == "axial_load_kn" and is_free and not is_literal:
        return Meaning("n_ed_kn", own.unit)
    if own.target == "h_mm" and words == ("h",) and "size" in targets and not is_literal:
        return Meaning("length_mm", own.unit)
    if words[:1] == ("height",) and "b_mm" in targets and "h_mm" not in targets:
        return Meaning("h_mm", own.unit) if targets.count("length_mm") > 1 else own
    if words == ("d",) and heading.startswith("D") and "h_mm" not in targets and is_free:
        return Meaning("h_mm" if "b_mm" in targets else "diameter_mm", unit)
    if own.target == "l0_mm" and "length_mm" not in targets and not is_literal:
        return Meaning("length_mm", own.unit)
    if own.target == "fy_mpa" and not own.is_exact and "fck_mpa" in targets:
        return Meaning("fyk_mpa", own.unit)
    return own
