"""Sizes, bars and links as drawings note them: 400x400, Ø450, 8H20 and H8@200.

Each function raises ValueError with advice, to follow the cell's text in a message.
"""

import re
from collections.abc import Callable

from pilaster.files.units import INCH_MM

# Saved in another encoding, Ø comes back as some other letter, or as a question mark.
_ROUND = r"(?:dia\.?|%%c|[^\x00-\x7f]|[?d])"
_AMOUNT = r"\d[\d.,]* ?(?:mm|cm|m|in|ft|[\"”″'’′])?"
RECTANGLE = re.compile(rf"[a-z]{{0,3}} ?({_AMOUNT}) ?(?:[x*/?]|by|[^\x00-\x7f]) ?({_AMOUNT})")
SQUARE = re.compile(rf"({_AMOUNT}) ?sq(?:uare|\.)?")
CIRCLE = re.compile(rf"{_ROUND} ?=? ?({_AMOUNT})|({_AMOUNT}) ?{_ROUND}")
_BAR = (
    rf"(?:# ?(?P<us>\d+)|(?:(?P<plain>r)|[htybnx]|hd|{_ROUND})? ?(?P<mm>\d+(?:[.,]\d)?)(?: ?mm)?)"
)
MAIN_BARS = re.compile(rf"(?P<count>\d+)(?!\d) ?(?:nos?\.?|nr\.?)? ?-? ?{_BAR}")
LINKS = re.compile(
    rf"(?:spiral |hoops? |links? |ties? )?{_BAR} ?(?:@|/|-|at) ?(?P<spacing>{_AMOUNT})"
    r" ?(?:c/c|crs|ctrs|o\.?c\.?)?(?:[ ,(]+(?:(?P<legs>\d+) ?legs?|spiral|helix|hoops?)\)?)?"
)
US_BARS_IN = {n: n / 8 for n in range(2, 9)} | {9: 1.128, 10: 1.27, 11: 1.41, 14: 1.693, 18: 2.257}
"""Their diameters by ASTM A615."""
PLAIN_STEEL = "R250"
"""That of a bar which is noted with an R (BS 8666)."""
GRADE = re.compile(r"(?:grade|gr\.?) ?(40|60|75|80|100)")

ToMillimetres = Callable[[str, str], float]
"""Given a length's text, and another's whose unit it takes if it has none."""


def size(cell: str, length: ToMillimetres) -> dict[str, float]:
    """b_mm and h_mm, in that order, or diameter_mm."""
    if match := RECTANGLE.fullmatch(text := _plain(cell)):
        return {"b_mm": length(match[1], match[2]), "h_mm": length(match[2], match[1])}
    if match := SQUARE.fullmatch(text):
        return dict.fromkeys(("b_mm", "h_mm"), length(match[1], ""))
    if match := CIRCLE.fullmatch(text):
        return {"diameter_mm": length(match[1] or match[2], "")}
    raise ValueError("Give b x h as in 300x500, or a diameter as in Ø450.")


def main_bars(cell: str) -> tuple[int, float]:
    """The count of bars, and their diameter in mm."""
    if not (match := MAIN_BARS.fullmatch(_plain(cell))):
        raise ValueError("Give the count and one diameter, as in 8H20, 8Ø20 or 8#8.")
    return int(match["count"]), _diameter(match)


def layout(count: int, b_mm: float, h_mm: float, axis_mm: float) -> tuple[int, int]:
    """The bars along b and along h, corners included, that are the most evenly spaced.

    Of two such layouts, it takes the one with fewer bars at the faces that resist bending in h.
    """
    if count % 2 or count < 4:
        raise ValueError("A rectangle needs an even count of bars, and at least 4.")
    gaps = count // 2

    def widest(along_b: int) -> float:
        spacings = (b_mm - 2 * axis_mm) / along_b, (h_mm - 2 * axis_mm) / (gaps - along_b)
        return round(max(spacings), 6)

    along_b = min(range(1, gaps), key=widest)
    return along_b + 1, gaps - along_b + 1


def links(cell: str, length: ToMillimetres) -> dict[str, float]:
    """tie_dia_mm and tie_spacing_mm, and tie_legs if they are given."""
    if not (match := LINKS.fullmatch(_plain(cell))):
        raise ValueError("Give one diameter and one spacing, as in H8@200 or Ø10/250 (4 legs).")
    is_inches = match["us"] and re.match(r"[1-3]?\d(?!\d)", match["spacing"])
    spacing = length(match["spacing"], "1 in" if is_inches else "")
    found = {"tie_dia_mm": _diameter(match), "tie_spacing_mm": spacing}
    return found | ({"tie_legs": int(match["legs"])} if match["legs"] else {})


def is_plain(cell: str) -> bool:
    """Whether these main bars or links are noted as plain mild steel, as in R10@200."""
    match = MAIN_BARS.fullmatch(text := _plain(cell)) or LINKS.fullmatch(text)
    return bool(match and match["plain"])


def grade_ksi(cell: str) -> str | None:
    """The yield strength of a steel such as Grade 60, with its unit."""
    return f"{match[1]} ksi" if (match := GRADE.fullmatch(_plain(cell))) else None


def _diameter(match: re.Match[str]) -> float:
    if match["mm"]:
        return float(match["mm"].replace(",", "."))
    if int(match["us"]) not in US_BARS_IN:
        raise ValueError(f"There is no bar #{match['us']} in ASTM A615.")
    return round(US_BARS_IN[int(match["us"])] * INCH_MM, 3)


def _plain(cell: str) -> str:
    return " ".join(cell.lower().replace("–", "-").split())
