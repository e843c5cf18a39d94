"""Half of a simply supported deep beam in plane stress, with a load at mid-span.

The tie lies at an eighth of the depth, and there is no web reinforcement. The load's plate is a
sixth of the span wide. A law gives the strain at which the tension has fallen, and to what share.
"""

from itertools import product

import openseespy.opensees as ops

ALONG, UP = 7, 8
CONCRETE, PLANE, STEEL = 1, 2, 3
STEPS, LAST_DEFLECTION = 200, 0.0035
"""The second is a share of the span."""


def brittle(beam, sample):
    return analyse(beam, sample, lambda cracking: (1.01 * cracking, 0.001))


def softening(beam, sample):
    return analyse(beam, sample, lambda cracking: (10 * cracking, 0.001))


def plastic(beam, sample):
    return analyse(beam, sample, lambda cracking: (10 * cracking, 1.0))


def node(i, j):
    return 1 + i + (ALONG + 1) * j


def analyse(beam, sample, law):
    """The highest load on the whole beam, in kN. Inside, the units are N and mm."""
    build(beam, sample, law)
    support, loaded = node(1, 0), [node(i, UP) for i in (ALONG - 1, ALONG)]
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for each in loaded:
        ops.sp(each, 2, -LAST_DEFLECTION * beam.span_mm)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Transformation")
    ops.test("NormDispIncr", 1e-6, 30)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1 / STEPS)
    ops.analysis("Static")
    loads = []
    for _ in range(STEPS):
        if ops.analyze(1):
            raise RuntimeError(f"no equilibrium after {len(loads)} steps")
        ops.reactions()
        loads.append(2 * ops.nodeReaction(support, 2) / 1000)
    if max(loads) > 1.01 * max(loads[: 9 * STEPS // 10]):
        raise RuntimeError("the load still rises at the last deflection")
    return max(loads)


def build(beam, sample, law):
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    fc = sample.fc_mpa
    modulus, fct = 22_000 * (fc / 10) ** 0.3, 0.3 * max(fc - 8, 1) ** (2 / 3)
    end, share = law(cracking := fct / modulus)
    ops.nDMaterial(
        "ASDConcrete3D", CONCRETE, modulus, 0.2,
        "-Te", 0.0, cracking, end, 1.0, "-Ts", 0.0, fct, share * fct, share * fct,
        "-Ce", 0.0, 0.4 * fc / modulus, 0.0012, 0.0022, 0.0035, 0.01, 1.0,
        "-Cs", 0.0, 0.4 * fc, 0.75 * fc, fc, 0.9 * fc, 0.2 * fc, 0.2 * fc,
        "-implex",
    )  # fmt: skip
    ops.nDMaterial("PlaneStress", PLANE, CONCRETE)
    ops.uniaxialMaterial("Steel01", STEEL, sample.fy_mpa, 200_000.0, 1e-4)
    dx, dy = beam.span_mm / 2 / (ALONG - 1), beam.depth_mm / UP
    for i, j in product(range(ALONG + 1), range(UP + 1)):
        ops.node(node(i, j), i * dx, j * dy)
    for i, j in product(range(ALONG), range(UP)):
        corners = node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)
        ops.element("quad", node(i, j), *corners, sample.thickness_mm, "PlaneStress", PLANE)
    for i in range(ALONG):
        ops.element("truss", 1000 + i, node(i, 1), node(i + 1, 1), float(beam.tie_as_mm2), STEEL)
    ops.fix(node(1, 0), 0, 1)
    for j in range(UP + 1):
        ops.fix(node(ALONG, j), 1, 0)
