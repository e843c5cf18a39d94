"""A portal frame with fixed feet, pushed sideways under a held load on each column."""

import openseespy.opensees as ops

CONCRETE, STEEL, COLUMN, BEAM = 1, 2, 1, 2
STEPS, LAST_DRIFT = 200, 0.05


def analyse(frame, sample):
    """The highest lateral load, in kN. Inside, the units are N and mm."""
    build(frame, sample)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for top in (2, 3):
        ops.load(top, 0.0, -1000.0 * frame.gravity_kn, 0.0)
    ops.system("BandGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 50)
    ops.algorithm("KrylovNewton")
    ops.integrator("LoadControl", 0.25)
    ops.analysis("Static")
    if ops.analyze(4):
        raise RuntimeError("no equilibrium under the gravity load")
    ops.loadConst("-time", 0.0)

    ops.pattern("Plain", 2, 1)
    ops.load(2, 1000.0, 0.0, 0.0)
    ops.integrator("DisplacementControl", 2, 1, LAST_DRIFT * frame.height_mm / STEPS)
    peak = 0.0
    for _ in range(STEPS):
        if ops.analyze(1):
            break
        peak = max(peak, load := ops.getLoadFactor(2))
        if load < 0.99 * peak:
            return peak
    # The last load in equilibrium is no resistance. Pilaster counts this sample as failed.
    raise RuntimeError(f"the load had reached {peak:.0f} kN, and was not seen to fall")


def build(frame, sample):
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    span, height = float(frame.span_mm), float(frame.height_mm)
    for tag, place in enumerate([(0.0, 0.0), (0.0, height), (span, height), (span, 0.0)], 1):
        ops.node(tag, *place)
    for foot in (1, 4):
        ops.fix(foot, 1, 1, 1)
    fc = sample.fc_mpa
    ops.uniaxialMaterial("Concrete01", CONCRETE, -fc, -0.002, -0.2 * fc, -0.012)
    ops.uniaxialMaterial("Steel01", STEEL, sample.fy_mpa, 200_000.0, 0.001)
    for tag, depth, bars in (
        (COLUMN, sample.column_h_mm, frame.column_as_mm2),
        (BEAM, frame.beam_h_mm, frame.beam_as_mm2),
    ):
        ops.section("Fiber", tag)
        ops.patch("rect", CONCRETE, 30, 1, -depth / 2, 0.0, depth / 2, float(frame.width_mm))
        for side in (-1, 1):
            ops.fiber(side * (depth / 2 - sample.axis_mm), 0.0, float(bars), STEEL)
        ops.beamIntegration("Lobatto", tag, tag, 4)
    ops.geomTransf("PDelta", 1)
    for tag, ends, section in ((1, (1, 2), COLUMN), (2, (2, 3), BEAM), (3, (4, 3), COLUMN)):
        ops.element("forceBeamColumn", tag, *ends, 1, section)
