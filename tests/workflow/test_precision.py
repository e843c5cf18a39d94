"""An importance design that goes on until its fractile is known well enough."""

import json
import os
import shutil
import signal

import numpy as np
import pytest
from scipy import stats

import pilaster
from pilaster import InputError
from tests.helpers import (
    assert_same_arrays,
    background,
    compute,
    done,
    stored,
    wait_until,
    write_study,
)

# The more links a chain has, the harder its weakest is to find.
TABLE = "id,links\nsmooth,1\nthree,3\nhard,8"
MODEL = """
import os, time

def analyse(chain, sample):
    time.sleep(0.004 * os.path.exists(os.environ.get("SLOW_IF", "")))
    return min(sample[f"link{i}"] for i in range(int(chain.links)))
"""
LINKS = np.array([1, 3, 8])


def chains(folder, precision=0.004, samples=1100, table=TABLE, more=""):
    folder.mkdir(exist_ok=True)
    (folder / "model.py").write_text(MODEL)
    variables = "\n".join(f"variables.link{i} = {{ mean = 100, cov = 0.1 }}" for i in range(8))
    text = f"""columns = "columns.csv"
        model.function = "model.py:analyse"
        {variables}
        {more}
        [designs.tail]
        method = "importance"
        samples = {samples}
        {f"precision = {precision}" if precision else ""}
    """
    return write_study(folder, text, table)


def truth(beta=3.8):
    sigma = np.sqrt(np.log(1.01))
    each = 1 - stats.norm.cdf(0.8 * beta) ** (1 / LINKS)
    return 100 * np.exp(sigma * stats.norm.ppf(each) - sigma**2 / 2)


@pytest.fixture(scope="module")
def whole(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("chains")
    return pilaster.run(chains(folder), folder / "out", client)


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole.path.parent, tmp_path / "out")


def test_each_row_stops_when_it_is_precise_or_has_spent_its_samples(whole):
    tail = whole.tables["tail"]
    assert tail.evaluations[0] == 180
    assert tail.evaluations[0] < tail.evaluations[2] <= 1100
    assert list(tail.r_fractile_kn) == pytest.approx(truth(), rel=0.01)
    furthest = np.maximum(tail.high_kn - tail.r_fractile_kn, tail.r_fractile_kn - tail.low_kn)
    is_short = furthest > 0.004 * tail.r_fractile_kn
    assert (tail.evaluations[is_short] == 1100).all()
    assert list(tail.note.str.contains("ran out")) == list(is_short)
    assert any("misses its precision" in each for each in whole.cautions) == is_short.any()


def test_unspent_samples_are_not_pending(whole):
    out, spent = whole.path.parent, whole.tables["tail"].evaluations
    for progress in (whole.progress, pilaster.read_status(out)):
        counts = progress.designs["tail"]
        assert (counts.total, counts.done, progress.pending) == (spent.sum(), spent.sum(), 0)
    assert list(np.count_nonzero(stored(out, "tail").status, axis=1)) == list(spent)


def test_the_stored_weights_give_the_probability_however_many_rounds_there_were(whole):
    samples, tail = stored(whole.path.parent, "tail"), whole.tables["tail"]
    below = samples.weight.where(samples.resistance <= tail.r_fractile_kn.to_numpy()[:, None])
    assert list(below.sum("sample").values) == pytest.approx([stats.norm.cdf(-3.04)] * 3, rel=0.1)


@pytest.mark.slow
def test_a_finer_precision_and_a_new_row_go_on_as_if_asked_for_at_once(whole, tmp_path, client):
    coarse = chains(tmp_path, 0.05, table=TABLE.rpartition("\n")[0])
    assert set(pilaster.run(coarse, tmp_path / "out", client).tables["tail"].evaluations) == {180}
    pilaster.run(chains(tmp_path), tmp_path / "out", client)
    assert_same_arrays(tmp_path / "out", whole.path.parent)


@pytest.mark.slow
def test_a_coarser_precision_keeps_what_it_has(whole, copy, client):
    report = pilaster.run(chains(copy.parent, 0.05), copy, client)
    assert_same_arrays(copy, whole.path.parent)
    assert report.tables["tail"].r_fractile_kn.equals(whole.tables["tail"].r_fractile_kn)


@pytest.mark.slow
def test_damage_in_any_round_is_mended_to_the_same_numbers(whole, copy, client):
    for chunk in ("scores/c.0.2.0", "weight/c.0.7", "resistance/c.0.10"):
        (copy / "results.zarr/tail" / chunk).write_bytes(b"")
    with pytest.raises(pilaster.RunError, match="damaged"):
        pilaster.write_report(copy)
    assert pilaster.run(chains(copy.parent), copy, client).progress.succeeded
    assert_same_arrays(copy, whole.path.parent)


@pytest.mark.slow
def test_a_new_target_is_found_to_the_same_precision(tmp_path, client):
    table = TABLE.partition("\nthree")[0]
    compute(chains(tmp_path, table=table), tmp_path / "out", client)
    study = chains(tmp_path, table=table, more="target.beta = 4.7")
    report = pilaster.run(study, tmp_path / "out", client)
    (row,) = report.tables["tail"].itertuples()
    assert (row.low_kn, row.high_kn) == pytest.approx((truth(4.7)[0],) * 2, rel=0.008)
    assert not any("earlier target" in each for each in report.cautions)


@pytest.mark.slow
def test_a_half_finished_round_of_an_earlier_target_starts_again(tmp_path, client, caplog):
    table, out = TABLE.partition("\nthree")[0], tmp_path / "out"
    compute(chains(tmp_path, table=table), out, client)
    (out / "results.zarr/tail/status/c.0.8").unlink()
    study = chains(tmp_path, table=table, more="target.beta = 4.7")
    report = pilaster.run(study, out, client)
    assert "starts a round of smooth again" in caplog.text
    assert report.progress.succeeded
    assert report.tables["tail"].r_fractile_kn[0] == pytest.approx(truth(4.7)[0], rel=0.004)


@pytest.mark.slow
def test_it_replays_whatever_the_workers_and_kills(whole, tmp_path, client):
    study, out = chains(tmp_path), tmp_path / "out"
    for workers, count in ((1, 200), (3, 560), (2, 700)):
        env = os.environ | {"SLOW_IF": str(study)}
        with background("run", study, "--out", out, "--workers", workers, env=env) as run:
            wait_until(lambda count=count: done(out) > count)
            os.killpg(run.pid, signal.SIGKILL)
        assert pilaster.read_status(out).pending
    assert "The design is not finished." in set(pilaster.write_report(out).tables["tail"].note)
    pilaster.run(study, out, client)
    assert_same_arrays(out, whole.path.parent)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"precision": 1}, "such as 0.01 for ±1 %"),
        ({"precision": -0.01}, "above 0"),
        ({"precision": "nan"}, "precision"),
        ({"precision": None}, 'precision was "given", and is now not given'),
        ({"samples": 2000}, "samples was 1100, and is now 2000"),
    ],
)
def test_what_cannot_be_is_refused(copy, change, words):
    before = json.loads((copy / "results.zarr/zarr.json").read_text())
    with pytest.raises(InputError, match=words):
        pilaster.run(chains(copy.parent, **change), copy)
    assert json.loads((copy / "results.zarr/zarr.json").read_text()) == before
