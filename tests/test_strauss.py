"""Strauss et al. 2021: the further variables, and the bundled study."""

import math

import numpy as np
import pytest

import pilaster
from tests.helpers import STUDY, stored, write_study

CONCRETE = ["ec_mpa", "fc_mpa", "fct_mpa", "gf_n_per_m"]
TABLE_5 = [[1, 0.7, 0.6, 0.8], [0.7, 1, 0.9, 0.7], [0.6, 0.9, 1, 0.5], [0.8, 0.7, 0.5, 1]]


@pytest.fixture(scope="module")
def report(tmp_path_factory, client):
    return pilaster.run("strauss-2021", tmp_path_factory.mktemp("strauss"), client)


def test_the_samples_have_the_papers_moments_and_correlations(report):
    assert report.progress.succeeded
    inputs = stored(report.path.parent, "non-linear-all")["inputs"]
    for name, means, deviations in (
        ("C45/55", [37_500, 53, 3.8, 149], [4910, 5.13, 0.78, 30.8]),
        ("C100/115", [48_900, 108, 5.2, 170], [6230, 4.99, 1.08, 35]),
    ):
        drawn = inputs.sel(column=name, variable=CONCRETE).values
        assert drawn.mean(axis=0) == pytest.approx(means, rel=0.003)
        assert drawn.std(axis=0) == pytest.approx(deviations, rel=0.03)
        np.testing.assert_allclose(np.corrcoef(drawn.T), TABLE_5, atol=0.02)
    faces = inputs.sel(column="C45/55", variable=["as1_mm2", "as2_mm2", "axis1_mm", "axis2_mm"])
    assert faces.values.std(axis=0) == pytest.approx([6.2, 6.2, 5, 5], rel=0.03)
    np.testing.assert_allclose(np.corrcoef(faces.values.T), np.eye(4), atol=0.02)
    assert (stored(report.path.parent, "non-linear")["inputs"].sel(variable="axis1_mm") == 33).all()


def test_the_ecov_table_follows_from_the_stored_samples(report):
    table = report.tables["targets"].set_index(["design", "column", "basis", "beta", "gamma_rd"])
    assert len(table) == 4 * 2 * 2 * 4
    row = table.loc["stiffness", "C45/55", "samples", 4.2, 1.06]
    own = stored(report.path.parent, "stiffness").sel(column="C45/55")
    for values, design in ((own.resistance, row.r_d_kn), (own.moment_knm, row.m_d_knm)):
        mean, fifth = float(values.mean()), np.sort(values)[15]
        factor = math.exp(0.8 * 4.2 * math.log(mean / fifth) / 1.65)
        assert design == pytest.approx(mean / factor / 1.06, rel=0.005)
    # The means behind the paper's Table 6.
    assert (row.r_mean_kn, row.m_mean_knm) == pytest.approx((239.7, 30.5), rel=0.03)


def test_the_analysis_loses_stability_inside_the_diagram_and_the_hand_method_meets_it(report):
    peaks = report.tables["peaks"].set_index("design")
    assert (peaks.loc["non-linear-all"].loss_of_stability == 1).all()
    assert (peaks.loc["stiffness-all"].section_failure == 1).all()
    squash = report.tables["diagrams"].query("column == 'C45/55'").groupby("level").n_kn.max()
    fck = 53 * math.exp(-1.645 * 5.13 / 53)
    for level, fc in (("mean", 53), ("characteristic", fck), ("design", fck / 1.5)):
        assert squash[level] == pytest.approx(36 * fc + 0.6158 * 400, rel=1e-3)
    assert report.path.read_text().count('aria-label="N, kN against M') == 4


def test_a_stocky_column_fails_in_its_section(finished):
    peaks = pilaster.write_report(finished[1]).tables["peaks"].set_index("column")
    assert peaks.section_failure["stocky"] > 0.8
    assert peaks.section_failure["slender"] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[variables.ec_mpa]\n[variables.fct_mpa]\ncorrelation.ec_mpa = -0.5", "positive definite"),
        ("[variables.fc_mpa]\ncorrelation.ec_mpa = 0.5", r"Add a \[variables.ec_mpa\]"),
        ("[variables.fc_mpa]\ncolumns.stoky.sd = 3", "Did you mean stocky"),
        ("[variables.fc_mpa]\ncolumns.stocky.cv = 0.1", "Did you mean cov"),
        ("[variables.ec_mpa]", 'variables.ec_mpa was not given, and is now "given"'),
        ("[variables.fc_mpa]\ncolumns.stocky.sd = 3", "variables.fc_mpa.columns.stocky was not"),
    ],
)
def test_impossible_or_changed_variables_are_refused(tmp_path, out, text, words):
    with pytest.raises(pilaster.InputError, match=words):
        pilaster.run(write_study(tmp_path, STUDY + text), out)
