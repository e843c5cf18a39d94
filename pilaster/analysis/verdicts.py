"""The one design resistance of each column, and whether it carries its loads."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from xarray import Dataset

from pilaster.analysis.formats import FormatInputs
from pilaster.tasks.row import Row

SLENDER = 50
EXCESS = {"fractile": 1.0, "pm-geometric": 1.38}
EXCESS_OF_THE_LOWEST = 1.6
"""From that slenderness on, none was further above the fractile on the 40 tested columns."""
GRAVEST_FIRST = ("fails", "undecided", "meets")


class Answer(NamedTuple):
    """A row's R_d, with its interval and the format that gave it."""

    column: str
    slenderness: float
    r_d_kn: float
    r_d_low_kn: float
    r_d_high_kn: float
    format: str
    n_ed_kn: float
    utilisation: float
    bounds_kn: tuple[float, float]
    """The least and the most that R_d may be, with what a lesser format may overrate."""

    @property
    def verdict(self) -> str:
        """By R_d alone, or "" if there is no design load."""
        return verdict(*self.bounds_kn, self.n_ed_kn) if self.n_ed_kn > 0 else ""


def under_design_loads(formats: Dataset, columns: Sequence[Row]) -> Dataset:
    """The compared formats with N_Ed, and each one's utilisation and verdict at face value."""
    formats = formats.assign(n_ed_kn=("column", [each.demand_kn or math.nan for each in columns]))
    utilisation = formats["n_ed_kn"] / formats["r_d_kn"]
    words = np.select([utilisation <= 1, utilisation > 1], ["meets", "fails"], "").astype(object)
    return formats.assign(utilisation=utilisation, verdict=utilisation.copy(data=words))


def answers(formats: Dataset, inputs: FormatInputs) -> Iterator[Answer]:
    """Each column's R_d: the fractile, or else `pm-geometric`, or else the lowest format's.

    `formats` is from `under_design_loads`.
    """
    names, intervals = formats["format"].to_numpy().tolist(), _intervals(inputs)
    ids, slenderness, loads = (formats[n].to_numpy() for n in ("column", "slenderness", "n_ed_kn"))
    for i, values in enumerate(formats["r_d_kn"].transpose("column", "format").to_numpy()):
        known = {name: r for name, r in zip(names, values, strict=True) if not math.isnan(r)}
        lowest = min(known, key=known.__getitem__, default="")
        name = next((each for each in EXCESS if each in known), lowest)
        r_d = known.get(name, np.float64(math.nan))
        low, high = intervals[name][:, i] if name in intervals else (math.nan, math.nan)
        excess = EXCESS.get(name, EXCESS_OF_THE_LOWEST) if slenderness[i] >= SLENDER else 1.0
        least, most = (low, high) if name in intervals and r_d else (r_d, r_d)
        used, bounds = loads[i] / r_d, (least / excess, most)
        yield Answer(str(ids[i]), slenderness[i], r_d, low, high, name, loads[i], used, bounds)


def verdict(low: float, high: float, demand: float) -> str:
    """Says "meets" or "fails" if the whole interval of a resistance or β does, or "undecided"."""
    return "meets" if low >= demand else "fails" if high < demand else "undecided"


def _intervals(inputs: FormatInputs) -> dict[str, Any]:
    """Both ends for each column. They span the failed analyses at their worst and best."""
    found = {}
    if tail := inputs.tail:
        found["fractile"] = np.array([tail[n] / inputs.gamma_rd for n in ("low_kn", "high_kn")])
    if full := inputs.full:
        low = np.minimum(full["r_d_low_kn"], full["r_d_worst_kn"])
        high = np.maximum(full["r_d_high_kn"], full["r_d_best_kn"])
        found["pm-geometric"] = np.array([low, high])
    return found
