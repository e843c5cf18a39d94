"""Which fields of the tables a person is shown, and to how many digits."""

import decimal
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pilaster.report import labels

if TYPE_CHECKING:
    # The command line imports this module at its start, and pandas is slow to load.
    import pandas as pd

LOAD, TEXT = "load", "text"
VALUE = "value"
"""The style of a number of any size: four digits, and no exponent unless it is extreme."""
RESISTANCE, UTILISATION = "resistance", "utilisation"
"""Styles that never round a number to the safe-looking side."""
SYMBOL, LABEL, FORMAT, WORDS = "symbol", "label", "format", "words"
"""Styles for a name: without its unit, with it, of a safety format, and as plain words."""
GRID = "grid"
"""The style of a design's name, which may be one that Pilaster has added."""
TEXTS: dict[str, Callable[[str], str]] = {
    TEXT: str,
    SYMBOL: labels.symbol,
    LABEL: labels.label,
    GRID: labels.design_name,
    FORMAT: labels.format_name,
    WORDS: lambda name: name.replace("_", " "),
}
DIGITS = 3
"""Of a design resistance, whose model is uncertain by a tenth or more."""


class Field(NamedTuple):
    """One value of a row, or a range of two."""

    heading: str
    name: str
    style: str = ".3f"
    """One of the styles above, or a format specification."""
    up_to: str = ""
    """The name of a range's upper end."""

    @property
    def is_text(self) -> bool:
        """Whether it holds words, which are set flush left."""
        return self.style in TEXTS

    def heading_for(self, noun: str) -> str:
        """Its heading in a study whose rows are called by this noun."""
        return noun.capitalize() if self.name == "column" else self.heading

    def show(self, row: Mapping[str, Any]) -> str:
        """Its text for this row of a table."""
        shown = [number(row[name], self.style) for name in (self.name, self.up_to) if name]
        if self.up_to and self.style == RESISTANCE:
            # Outwards, so that the range that is shown holds the one that was found.
            low, high = row[self.name], row[self.up_to]
            shown = [_rounded(low, decimal.ROUND_FLOOR), _rounded(high, decimal.ROUND_CEILING)]
        return "–" if set(shown) == {"–"} else " to ".join(shown)


def number(value: Any, style: str = LOAD) -> str:
    """A value as text: "–" for NaN, and with fewer decimals for a larger LOAD."""
    if style in TEXTS:
        return TEXTS[style](str(value))
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    if style == LOAD:
        return f"{value:.{0 if abs(value) >= 1000 else 1 if abs(value) >= 10 else 2}f}"
    if style == VALUE:
        return f"{float(f'{value:z.4g}'):.9g}"
    if style == RESISTANCE:
        return _rounded(value, decimal.ROUND_DOWN)
    if style == UTILISATION:
        return f"{max(value, 1.01) if value > 1 else value:.2f}"
    return format(value, style)


def _rounded(value: float, way: str) -> str:
    """To DIGITS significant digits, in one of the ways of the module `decimal`."""
    if not math.isfinite(value):
        return number(value)
    # Twelve digits first, or else 699.9999999999999 would become 699.
    return format(decimal.Context(DIGITS, way).create_decimal(f"{value:z.12g}"), "f")


COLUMN, SLENDERNESS = Field("Column", "column", TEXT), Field("λ", "slenderness", ".0f")
DESIGN, NOMINAL = Field("Design", "design", GRID), Field("R_nominal, kN", "r_nominal_kn", LOAD)
V_RM, V_R, V_RG = Field("V_Rm", "v_rm"), Field("V_R", "v_r"), Field("V_Rg", "v_rg")
DELTA_RG, R_D = Field("δ_Rg", "delta_rg"), Field("R_d, kN", "r_d_kn", RESISTANCE)
GAMMA_R, GAMMA_RD = Field("γ_R", "gamma_r", ".2f"), Field("γ_Rd", "gamma_rd", ".2f")
FAILED = Field("Failed", "failed", ",.0f")
INTERVAL = Field("95 % interval", "r_d_low_kn", RESISTANCE, up_to="r_d_high_kn")
BOUNDS = Field("With failures", "r_d_worst_kn", RESISTANCE, up_to="r_d_best_kn")

ECOV = [COLUMN, SLENDERNESS, NOMINAL, Field("R_characteristic, kN", "r_char_kn", LOAD)]
ECOV += [V_RM, V_RG, V_R, DELTA_RG, GAMMA_R, GAMMA_RD, R_D]
FITS = [
    *(COLUMN, SLENDERNESS, Field("Mean, kN", "mu_kn", LOAD), Field("δ", "delta")),
    *(Field("V", "v"), Field("95 % interval", "v_low", ".3f", up_to="v_high")),
    *(Field("Anderson–Darling p", "p_value"), Field("Done", "done", ",.0f"), FAILED),
    *(Field("Zero", "zeros", ",.0f"), Field("Bars held inside", "held", ",.0f")),
]
REGRESSIONS = [
    *(DESIGN, Field("Quantity", "quantity", SYMBOL), Field("Intercept", "intercept", ".4f")),
    *(Field("Slope", "slope", ".6f"), Field("R²", "r_squared", ".2f")),
    Field("Columns", "columns", ",.0f"),
]
NOTE = Field("Note", "note", TEXT)
TAIL = [COLUMN, SLENDERNESS, Field("Fractile, kN", "r_fractile_kn", LOAD)]
TAIL += [Field("95 % interval", "low_kn", LOAD, up_to="high_kn")]
TAIL += [Field("Analyses", "evaluations", ",.0f"), Field("Lognormal, kN", "lognormal_kn", LOAD)]
TAIL += [Field("Lognormal ÷ fractile", "lognormal_ratio"), NOTE]
FORMATS = [Field("Format", "format", FORMAT), Field("Level", "level", TEXT)]
FORMATS += [Field("R_rep, kN", "r_rep_kn", LOAD), GAMMA_R, GAMMA_RD]
FORMATS += [Field("γ_FM", "gamma_fm", ".2f"), R_D, Field("÷ reference", "ratio")]
FORMATS += [Field("Analyses", "analyses", ",.0f")]
MODES = [DESIGN] + [
    Field(f"{heading}{where}", f"{prefix}{mode}", ".0%")
    for prefix, where in (("", ""), ("tail_", " in the tail"))
    for heading, mode in (
        ("Instability", "instability"),
        ("Crushing", "concrete_crushing"),
        ("Yielding", "steel_yielding"),
    )
]
DESIGN_POINT = [Field("Variable", "variable", LABEL), Field("Value", "value", VALUE)]
DESIGN_POINT += [Field("α", "alpha", "z.2f"), Field("α α_R", "overall", "z.2f")]
FBS = [DESIGN, COLUMN, Field("Leading", "leading", SYMBOL), Field("Mean, kN", "mu_kn", LOAD)]
FBS += [Field("V", "v"), Field("τ_FBS", "tau_fbs", ".2f"), Field("τ_LHS", "tau_lhs", ".2f")]
FBS += [Field("Strongest", "strongest", SYMBOL), Field("Leads", "leads", TEXT)]
PEAKS = [DESIGN, Field("Samples", "samples", ",.0f"), Field("Mean N, kN", "n_kn", LOAD)]
PEAKS += [Field("Mean M, kN m", "m_knm", LOAD), Field("Of the diagram", "utilisation", ".0%")]
PEAKS += [Field("Loss of stability", "loss_of_stability", ".0%")]
PEAKS += [Field("Section failure", "section_failure", ".0%")]
TARGETS = [COLUMN, Field("From", "basis", WORDS), Field("β", "beta", "g"), GAMMA_RD]
TARGETS += [Field("R_m, kN", "r_mean_kn", LOAD), GAMMA_R, R_D]
TARGETS += [Field("M_m, kN m", "m_mean_knm", LOAD), Field("γ_RM", "gamma_r_moment", ".2f")]
TARGETS += [Field("M_d, kN m", "m_d_knm", LOAD)]
TESTS = Field("Tests", "tests", ",.0f")
CALIBRATION = [Field("Range", "range", TEXT), TESTS, Field("μ", "mean"), Field("V", "cov")]
CALIBRATION += [Field("γ_Rd", "gamma_rd")]
CALIBRATION += [Field("95 % interval", "gamma_rd_low", ".3f", up_to="gamma_rd_high")]
STRATEGIES = [
    *(Field("Strategy", "name", TEXT), TESTS),
    *(Field("Prior μ", "prior_mean"), Field("Prior V", "prior_cov")),
    *(Field("Posterior μ", "posterior_mean"), Field("Posterior V", "posterior_cov")),
    *(Field("χ² p", "chi_square_p"), Field("Anderson–Darling p", "anderson_darling_p")),
    Field("γ_Rd alone", "gamma_rd_alone"),
]
BETA, VERDICT = Field("β", "beta", ".2f"), Field("Verdict", "verdict", TEXT)
BETAS = [BETA, Field("95 % interval", "beta_low", ".2f", up_to="beta_high")]
RELIABILITY = [COLUMN, Field("G_k, kN", "gk_kn", LOAD), Field("Q_k, kN", "qk_kn", LOAD)]
RELIABILITY += [Field("P_f", "pf", ".1e"), *BETAS, VERDICT, NOTE]
USED = Field("Utilisation", "utilisation", UTILISATION)
LOADED = [Field("N_Ed, kN", "n_ed_kn", ".5g"), USED, VERDICT]
CASE, BY_CODE = Field("Case", "case", TEXT), Field("By Eurocode 2", "code_utilisation", UTILISATION)
SUMMARY = [COLUMN, CASE, SLENDERNESS, R_D, INTERVAL, Field("Format", "format", FORMAT)]
GOVERNED_BY = Field("Governed by", "governed_by", TEXT)
SUMMARY += [*LOADED[:2], GOVERNED_BY, BY_CODE, VERDICT]
MOMENTS = [
    Field(f"{heading}, kN m", name, "z.1f")
    for heading, name in (
        *(("M_top", "top_knm"), ("M_bottom", "bottom_knm")),
        *(("M_top across b", "b_top_knm"), ("M_bottom across b", "b_bottom_knm")),
    )
]
CASES = [CASE, LOADED[0], *MOMENTS, Field("÷ R_d", "resistance_utilisation", UTILISATION)]
CASES += [Field("Section", "section_utilisation", UTILISATION), BY_CODE]
CASES += [Field("In shear", "shear_utilisation", UTILISATION), Field("Sampled", "sampled", TEXT)]
VARIABLES = [Field("Variable", "variable", LABEL), Field("Distribution", "distribution", TEXT)]
VARIABLES += [Field("Mean", "mean", VALUE), Field("Deviation", "sd", VALUE)]
RHO = Field("ρ", "rho", "g")
TOTALS = [COLUMN, RHO, Field("Steel", "reinforcement_ratio", ".2%")]
TOTALS += [USED, Field("Total P_f", "pf_total", ".1e")]
TOTALS += [Field("Total β", "beta_total", ".2f"), Field("Direct P_f", "pf_direct", ".1e")]
TOTALS += [Field("Direct β", "beta_direct", ".2f"), VERDICT]
CONDITIONAL = [RHO, Field("e, mm", "e_mm", ".0f"), Field("φ", "phi", ".2f")]
CONDITIONAL += [
    Field("φ P_n, kN", "design_p_kn", ".0f"),
    Field("φ M_n, kN m", "design_m_knm", ".1f"),
]
CONDITIONAL += [Field("P_D, kN", "dead_p_kn", ".0f"), Field("M_D, kN m", "dead_m_knm", ".1f")]
CONDITIONAL += [BETA, Field("P_f", "pf", ".1e"), Field("Probability of e", "probability", ".4f")]
CONDITIONAL += [Field("P_f × f(e), per mm", "pf_density_per_mm", ".1e")]
TESTED = [COLUMN, SLENDERNESS, Field("Test, kN", "test_kn", LOAD)]
TESTED += [Field("Model, kN", "model_kn", LOAD), Field("Test ÷ model", "ratio", ".2f")]
DEMANDS = [COLUMN, Field("Seismic", "effect", LABEL), Field("Nominal", "nominal", ".1f")]
DEMANDS += [Field("Mean", "mean", ".1f"), Field("Deviation", "sd", ".1f")]
FAILURES = [DESIGN, COLUMN, Field("Sample", "sample", ".0f"), Field("Cause", "cause", WORDS)]
FAILURES += [Field("Reached, kN", "load_reached_kn", LOAD), Field("Message", "message", TEXT)]


MEASURE = Field("Measure", "of", TEXT)


def filled(fields: Sequence[Field], rows: Sequence[Mapping[str, Any]]) -> list[Field]:
    """The fields, without those that only some studies have if none of these rows has them."""
    optional = SLENDERNESS, CASE, GOVERNED_BY, BY_CODE, NOTE, MEASURE
    return [
        field
        for field in fields
        if field not in (*optional, *LOADED, *BETAS, *MOMENTS)
        or any(field.show(row) not in ("", "–") for row in rows)
    ]


def factor_fields(rows: "pd.DataFrame", *, brief: bool = False) -> list[Field]:
    """The fields to show of these rows of `factors`, with the bounds if an analysis failed."""
    fields = [COLUMN, SLENDERNESS, NOMINAL, V_RM, V_R, V_RG, DELTA_RG, GAMMA_R, GAMMA_RD, R_D]
    if brief:
        fields = [COLUMN, SLENDERNESS, NOMINAL, V_R, GAMMA_R, R_D]
    has_failures = (rows["failed"] + rows["failed_rm"].fillna(0)).any()
    return [*fields, INTERVAL, FAILED, BOUNDS] if has_failures else [*fields, INTERVAL]


LIMIT_STATES = [COLUMN, DESIGN, Field("Limit state", "limit_state", TEXT)]
LIMIT_STATES += [Field("Condition", "condition", TEXT), Field("Probability", "pf", ".3g")]
LIMIT_STATES += [Field("95 % interval", "pf_low", ".2g", up_to="pf_high")]
LIMIT_STATES += [
    Field(name.capitalize(), name, ",.0f") for name in ("samples", "reached", "unknown")
]
OUTPUTS = [DESIGN, Field("Output", "output", SYMBOL), MEASURE, Field("Unit", "unit", TEXT)]
OUTPUTS += [Field("Samples", "samples", ",.0f"), Field("Mean", "mean", VALUE)]
OUTPUTS += [Field("Deviation", "sd", VALUE), Field("5 % to 95 %", "q05", VALUE, up_to="q95")]
