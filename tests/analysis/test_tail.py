"""The tail as a study gives it: by Monte Carlo, and by importance sampling on the workers."""

import os
import shutil
import signal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pilaster
from pilaster import InputError
from tests.helpers import (
    HEADER,
    assert_same_arrays,
    background,
    compute,
    done,
    function_study,
    stored,
    wait_until,
    write_study,
)

CENTRIC = """columns = "castaldo-2022"
select = ["foster-2L20-60", "baumann-I", "dracos-S28", "pancholi-8"]
model.tension = "softening"
[designs.tail]
method = "importance"
samples = 2000
"""
ONE = f"{HEADER}\nC1,3000,300,300,40,20,2,2,40,500,30,"
# 10 fc, of which the 0.118 % fractile is 400 exp(−3.04 × 0.149166)/√1.0225.
TRUTH = 251.36
IMPORTANCE = "[designs.tail]\nmethod = 'importance'\nsamples = 500"


@pytest.fixture(scope="module")
def four(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("four")
    study = write_study(folder, CENTRIC)
    return study, pilaster.run(study, folder / "out", client)


@pytest.mark.slow
def test_four_columns_agree_with_monte_carlo(four):
    table = pd.read_csv(four[1].path.with_name("tables") / "tail.csv")
    assert ", ".join(table.columns[:6]) == (
        "design, column, r_fractile_kn, low_kn, high_kn, evaluations"
    )
    # From 100,000 analyses each by an independent prototype.
    assert list(table.r_fractile_kn) == pytest.approx([514.0, 134.5, 29.15, 10.07], rel=0.01)
    # The 95 % intervals of 25,000 of our own.
    lowest, highest = np.array([(513.2, 527.9), (130.0, 135.6), (28.53, 30.14), (9.63, 10.34)]).T
    assert table.r_fractile_kn.between(lowest, highest).all()
    assert (table.high_kn - table.low_kn < 0.02 * table.r_fractile_kn).all()
    assert (table.evaluations == 2000).all()


@pytest.mark.slow
def test_a_centric_column_has_two_design_points_and_an_eccentric_one_has_one(four):
    points = four[1].tables["design_points"].query("variable == 'e_mm'").set_index("column")
    for name in ("baumann-I", "pancholi-8"):
        assert sorted(np.sign(points.value[name])) == [-1, 1]
        assert list(points.share[name]) == pytest.approx([0.5, 0.5], abs=0.1)
    assert points.share["dracos-S28"] == 1
    assert points.alpha["dracos-S28"] < 0
    squares = four[1].tables["design_points"].groupby(["column", "point"]).alpha
    assert list(squares.apply(lambda alpha: (alpha**2).sum())) == pytest.approx([1] * len(squares))


@pytest.mark.slow
def test_weighted_samples_enter_no_unweighted_statistic(four):
    tables = four[1].tables
    assert all(tables[name].empty for name in ("factors", "fits", "sensitivity"))
    assert tables["tail"].lognormal_kn.isna().all()
    assert tables["modes"].instability.isna().all()
    modes = tables["modes"].set_index("column")
    assert modes.tail_concrete_crushing["foster-2L20-60"] > 0.95
    assert modes.tail_instability["pancholi-8"] > 0.95


@pytest.mark.slow
def test_the_weights_in_the_store_give_the_fractile(four):
    samples, table = stored(four[1].path.parent, "tail"), four[1].tables["tail"]
    below = samples.weight.where(samples.resistance <= table.r_fractile_kn.to_numpy()[:, None])
    assert list(below.sum("sample").values) == pytest.approx([stats.norm.cdf(-3.04)] * 4, rel=0.02)


@pytest.mark.slow
def test_a_design_that_is_killed_half_way_resumes_to_the_same_numbers(four, tmp_path, client):
    study, out = four[0], tmp_path / "out"
    for count in (1200, 4500):
        with background("run", study, "--out", out) as run:
            wait_until(lambda count=count: done(out) > count)
            os.killpg(run.pid, signal.SIGKILL)
    halfway = pilaster.write_report(out)
    assert 0 < halfway.progress.pending < 3600
    assert set(halfway.tables["tail"].note) == {"The design is not finished."}
    resumed = pilaster.run(study, out, client)
    assert_same_arrays(out, four[1].path.parent)
    pd.testing.assert_frame_equal(resumed.tables["tail"], four[1].tables["tail"])


@pytest.mark.slow
def test_damaged_rounds_and_new_columns_come_out_as_in_one_run(tmp_path, client):
    source, both = (
        "def analyse(c, s): return 10 * s.fc_mpa",
        ONE + "\n" + ONE[len(HEADER) :].replace("C1", "C2"),
    )
    for table, name in ((both, "at once"), (ONE, "out"), (both, "out")):
        study = function_study(tmp_path, source, 1, table=table)
        study.write_text(study.read_text() + IMPORTANCE)
        compute(study, tmp_path / name, client)
    assert_same_arrays(tmp_path / "out", tmp_path / "at once")
    for chunk in ("c.0.1.0", "c.0.7.0"):
        (tmp_path / "out/results.zarr/tail/scores" / chunk).write_bytes(b"")
    pilaster.run(study, tmp_path / "out", client)
    assert_same_arrays(tmp_path / "out", tmp_path / "at once")
    study.write_text(study.read_text().replace("500", "600"))
    with pytest.raises(InputError, match=r"designs\.tail\.samples was 500, and is now 600"):
        pilaster.run(study, tmp_path / "out", client)


@pytest.mark.slow
def test_failures_in_the_tail_are_never_passed_over_and_can_be_retried(tmp_path, client):
    source = """
        import os

        def analyse(column, sample):
            assert sample.fc_mpa > 27 or not os.path.exists(__file__ + ".broken")
            return 10 * sample.fc_mpa
    """
    study = function_study(tmp_path, source, 20_000, table=ONE)
    study.write_text(study.read_text() + IMPORTANCE)
    shutil.copy(study, tmp_path / "model.py.broken")
    broken = pilaster.run(study, tmp_path / "out", client)
    assert broken.tables["tail"].r_fractile_kn.isna().all()
    assert "fractile" not in set(broken.tables["formats"].format)
    assert broken.tables["tail"].low_kn[0] == 0
    assert any("may be the whole tail" in text for text in broken.cautions)

    before = stored(tmp_path / "out", "tail").scores
    (tmp_path / "model.py.broken").unlink()
    tail = pilaster.run(study, tmp_path / "out", client, retry_failed=True).tables["tail"]
    assert (stored(tmp_path / "out", "tail").scores == before).all()
    assert ((tail.low_kn < TRUTH) & (tail.high_kn > TRUTH)).all()
    values = np.sort(stored(tmp_path / "out", "mc").resistance.values[0])
    ranks = stats.binom.ppf([0.025, 0.975], 20_000, stats.norm.cdf(-3.04)).astype(int)
    assert list(tail.iloc[0, 2:6]) == [values[23], values[ranks[0] - 1], values[ranks[1]], 20_000]
    assert tail.lognormal_kn[0] == tail.lognormal_kn[1] == pytest.approx(253.5, rel=0.01)
