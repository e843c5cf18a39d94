"""Tells what an unknown heading in a table of columns may stand for."""

import re

from pilaster.files.spelling import parsed

_WHERE = r"(?:top|bottom|bot|btm|base|max|min|uls|sls|eff|ef|ed|sd|qp|tot|[xyzdku0-9])*"
WORDS = {
    "a creep ratio": r"creep\w*|kriech\w*|fluage|fluencia|viscosit\w+|sustained",
    "a moment": r"\w*moment\w*|mom|bending|torsion|torque",
    "a load": r"load(s|ing)?|forces?|axial|shear|thrust|reactions?|compression|wind|snow|dead|live"
    r"|imposed|permanent|seismic|lateral|\w*kraft|\w+last|cargas?|carico|effort|sforzo",
    "a length": r"\w*lengths?|len|\w*height|ht|spans?|buckling|ecc\w*|imperfections?|\w*länge"
    r"|\w*laenge|\w*höhe|longueur|hauteur|lunghezza|altezza|longitud|altura|e[xc]\w*ntri\w+",
    "a support condition": r"supports?|sway|(un)?braced|bracing|fixity|restraints?|cantilever",
}
SYMBOLS = {
    "a creep ratio": rf"(phi|φ|fi)(inf|t)?{_WHERE}|βdns?",
    "a moment": rf"(m[otb]?|bm){_WHERE}|t(ed|sd|u)",
    "a load": rf"(n[gq]?|p[gqdl]?|[vgqw]|h(?=ed|[xykd])){_WHERE}|f[xz]?(ed|sd)?|[dlw]l|sdl|udl|sf",
    "a length": rf"(k?l(o|e|cr|c|col)?|e[oia]?|h(cl|col)?|k){_WHERE}|beta|β",
    "a support condition": r"ends?|boundary|bc",
}
LOSSES = (
    r"corro\w*|korro\w*|rust\w*|rost|rouille|loss(es)?|lost|\w*verlust|pert[ae]|p[eé]rdida|perdita"
    r"|pitt\w+|spall\w*|delamin\w+|damage\w*|sch[aä]den|defects?|deterior\w+|degrad\w+|crack\w*"
    r"|honeycomb\w*|residual|remaining|missing|broken|severed|reduc\w+|measured|surveyed|found"
    r"|actual|asbuilt|situ|plumb|tilt|lean|inclination|bow|verticality|straightness|holes?|voids?"
)
"""With one of these words, a heading tells of a survey whatever else it names."""
STRENGTH = (
    r"strengths?|\w*festigkeit|r[eé]sist\w+|cores?|\w*kerne?|carot\w+|testigos?|cubes?|cylinders?"
    r"|yield|grade|\w*güte|\w*stahl|acier|acero|acciaio|rebound|schmidt|f[cy](is|[tw]?[mkd]?|mean)"
)
NO_STRENGTH = r"fire|sul(ph|f)ate|frost|walls?|building|finish|below|above|ratio|area|volume|qty"
OF_A_CLASS = r"fcu|f[cy]d"
"""Strengths that a schedule lists beside the class from which they follow."""
REMARKS = r"remarks?|comments?|notes?|description|cost|price|supplier|weight|mass|tonnage|kg"
"""With one of these words, a heading is harmless whatever else it names."""
TIES = r"links?|stirrups?|ties?"
"""Beside one of these words, only a loss or a strength counts."""
HARMLESS = (
    r"level|storeys?|story|floors?|grid\w*|weight|mass|volume|elevation|coord\w*|position|location"
    r"|zone|block|type|mark|rev|revision|drawing|date|qty|quantity|count|number|bars|aggregate"
    r"|fire|exposure|area|formwork|off|slab"
)
"""With one of these words, a unit of length in a heading means nothing."""
COORDINATES = (("x",), ("y",), ("z",))
LOAD_CASE = r"(governing|critical)?load(ing)?(case|comb\w*|type)s?(no|id|name)?"
LETTERS = ("n", "e", "w", "g", "k", "p", "end")
"""Beside a harmless word, these are points of the compass or labels, and no symbols."""
WAYS_INTO_A_PLANE = {
    "a creep ratio": "The effective creep ratio goes under phi_ef.",
    "a moment": "A moment enters as e_mm, which is moment ÷ axial load.",
    "a load": "Only axial loads are checked: n_ed_kn, or gk_kn and qk_kn.",
    "a support condition": "Only support and length_mm say how a column is held.",
}
WAYS_IN = WAYS_INTO_A_PLANE | {
    "a moment": "Moments go under m_top_knm, m_bottom_knm, m_b_top_knm and m_b_bottom_knm, in "
    "place of e_mm.",
    "a strength": "Strengths go under concrete, steel and tie_steel, or fc_mpa and fy_mpa.",
    "a loss or a fault": "Give the column as it stands, in the table or under [variables].",
    "a support condition": "How a column is held goes under support, sway, k_top and k_bottom.",
}
"""How a table of slender columns takes each."""
STRENGTHS = {
    r"fcu|fc\w*cube?|\w*cube\w*": "A cube strength is not the cylinder strength fck_mpa. Give the "
    "class, such as C30/37, under concrete.",
    r"f[cy]d": "A design strength is neither a characteristic nor a mean one.",
    r"f[cy]m|f[cy]mean": "The mean strengths are named fc_mpa and fy_mpa.",
}


def bearing_on_verdict(heading: str) -> str:
    """What the heading looks like, such as "a moment", or "" if no verdict can depend on it."""
    # MxTop and EffLength have two words each, and N° is a number.
    name = parsed(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", heading.replace("°", "o")))

    def has(pattern: str) -> bool:
        """Whether one of the heading's words is of this pattern."""
        return any(re.fullmatch(pattern, word) for word in name.words)

    if name.dimension == "moment" or has(r"knc?m|mnm|nmm"):
        return "a moment"
    is_unsure = name.unit in ("N", "lb") and has(f"{HARMLESS}|{REMARKS}|{TIES}")
    if (name.dimension == "force" and not is_unsure) or has("kn|kips?") or name.unit == "kPa":
        return "a load"
    is_of_steel = has(f"{TIES}|bars?|rebars?|steel|as|a")
    if has(LOSSES) or "asbuilt" in "".join(name.words) or (is_of_steel and has(r"eff\w*|cut|net")):
        return "a loss or a fault"
    if has(REMARKS) or heading == "LC" or re.fullmatch(LOAD_CASE, "".join(name.words)):
        return ""
    found = next((what for what, pattern in WORDS.items() if has(pattern)), "")
    if found and not has(TIES):
        return found
    if re.fullmatch(OF_A_CLASS, "".join(name.words)):
        return ""
    is_named = has(STRENGTH) or (is_of_steel and has("type|class|quality|material"))
    if name.dimension == "stress" or (is_named and not (has(NO_STRENGTH) or name.dimension)):
        return "a strength"
    if has(TIES) or name.dimension in ("area", "volume") or name.words in COORDINATES:
        return ""
    is_harmless = has(HARMLESS) and not has("[es]d")
    symbols = [word for word in name.words if not (is_harmless and word in LETTERS)]
    for what, pattern in SYMBOLS.items():
        if any(re.fullmatch(pattern, word) for word in symbols):
            return what
    if re.match(r"Fy(?![a-z])", heading):
        return "a load"
    return "a length" if name.dimension == "length" and not is_harmless else ""


def other_strength(heading: str) -> str:
    """A sentence on a strength that is none of those that a table takes, or ""."""
    letters = "".join(parsed(heading).words)
    return next((text for form, text in STRENGTHS.items() if re.fullmatch(form, letters)), "")
