"""Runs the study, and holds each law's resistance against rigid-plastic theory."""

import sys
from pathlib import Path

import pandas as pd

import pilaster

HERE = Path(__file__).parent
TOLERANCE = 0.05


def by_hand_kn(beam, fct):
    """The tie yields below the plate's edge, and the cracked concrete there carries fct."""
    t, h, tie = beam.thickness_mm, beam.depth_mm, beam.tie_as_mm2 * beam.fy_mpa
    block = (tie + fct * t * h) / (t * (beam.fc_mpa + fct))
    moment = tie * (7 / 8 * h - block / 2) + fct * t * (h - block) * h / 2
    return 2 * moment / (5 / 12 * beam.span_mm) / 1000


if __name__ == "__main__":
    report = pilaster.run(HERE / "deep_beam.toml", "results/deep_beam")
    found = report.tables["fits"].set_index(["column", "design"])["r_nominal_kn"]
    errors = []
    for beam in pd.read_csv(HERE / "beams.csv").itertuples():
        # Softening concrete has lost its tension by the time that the tie yields.
        tension = {"brittle": 0, "softening": 0, "plastic": 0.3 * (beam.fc_mpa - 8) ** (2 / 3)}
        for law, fct in tension.items():
            ours, by_hand = found[beam.id, law], by_hand_kn(beam, fct)
            errors.append(abs(ours / by_hand - 1))
            print(f"{beam.id}, {law}: {ours:.0f} kN by OpenSees, {by_hand:.0f} kN by hand")
    sys.exit(0 if report.progress.succeeded and all(e < TOLERANCE for e in errors) else 1)
