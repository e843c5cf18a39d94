"""Runs the study, and holds each frame's resistance against its sway mechanism."""

import sys
from pathlib import Path

import pandas as pd

import pilaster

HERE = Path(__file__).parent
FC, FY, ES, TOLERANCE = 38, 543, 200_000, 0.05


def plastic_moment(frame, axial_n):
    """Of a column's section in N mm, by the rectangular stress block."""
    h, axis, bars = frame.column_h_mm, frame.axis_mm, frame.column_as_mm2
    for x in range(1, h):
        concrete = 0.8 * x * frame.width_mm * FC
        near, far = (bars * max(-FY, min(FY, ES * 0.0035 * (1 - d / x))) for d in (axis, h - axis))
        if concrete + near + far >= axial_n:
            return concrete * (h / 2 - 0.4 * x) + (near - far) * (h / 2 - axis)
    raise ValueError("the column is crushed")


def mechanism_kn(frame):
    """Four hinges in the columns, less the gravity load's moment at the drift that yields them."""
    gravity = 1000 * frame.gravity_kn
    curvature = 2.1 * FY / ES / frame.column_h_mm
    drift = curvature * frame.height_mm**2 / 6
    return (4 * plastic_moment(frame, gravity) - 2 * gravity * drift) / frame.height_mm / 1000


if __name__ == "__main__":
    report = pilaster.run(HERE / "portal_frame.toml", "results/portal_frame")
    found = report.tables["factors"].set_index("column")["r_nominal_kn"]
    errors = []
    for frame in pd.read_csv(HERE / "frames.csv").itertuples():
        by_hand = mechanism_kn(frame)
        errors.append(abs(found[frame.id] / by_hand - 1))
        print(f"{frame.id}: {found[frame.id]:.1f} kN by OpenSees, {by_hand:.1f} kN by hand")
    sys.exit(0 if report.progress.succeeded and all(e < TOLERANCE for e in errors) else 1)
