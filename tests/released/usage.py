"""Uses every name, flag, key and field of commit 5ca359f, and says what came back.

`python usage.py FOLDER` under that commit printed 5ca359f.json, which is never made anew.
"""

import dataclasses
import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

from distributed import Client, LocalCluster
from scipy.stats import norm

import pilaster


def command(folder, *arguments):
    line = [sys.executable, "-m", "pilaster", *arguments]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def members(value):
    """The fields of a result, in their order."""
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value)]
    return list(getattr(value, "_fields", None) or type(value).model_fields)


def offered_by_a_run(name, report):
    tree = pilaster.open_results(report.path.parent)
    return {
        f"{name}: files": sorted(path.name for path in report.path.parent.glob("[rt]*")),
        f"{name}: designs": list(report.progress.designs),
        **{f"{name}: table {key}": list(table) for key, table in report.tables.items()},
        **{
            f"{name}: node {key}": sorted(
                f"{array} {each.dims} {each.dtype.kind}" for array, each in node.variables.items()
            )
            for key, node in tree.children.items()
        },
    }


def python_functions(folder, client):
    found = {}
    for name in ("study", "ties", "short"):
        report = pilaster.run(folder / f"{name}.toml", folder / name, client, retry_failed=True)
        assert report.progress.succeeded
        found |= offered_by_a_run(name, report)
    column = pilaster.Column(
        id="C", length_mm=6000, b_mm=300, h_mm=300, bar_axis_mm=40, bar_dia_mm=20,
        bars_b=2, bars_h=2, fc_mpa=38, fy_mpa=550, e_mm=30,
    )  # fmt: skip
    response = pilaster.simulate(column=column, model=pilaster.Model(tension="none"))
    probability = pilaster.failure_probability(
        lambda x: x["r"] - x["s"],
        {"r": norm(5, 1), "s": norm(1, 1)},
        method="form",
        correlation={("r", "s"): 0.2},
        max_evaluations=500,
        seed=2,
    )
    for kind, value in (
        (pilaster.Column, column),
        (pilaster.Model, pilaster.Model()),
        (pilaster.Response, response),
        (pilaster.FailureProbability, probability),
        (pilaster.DesignPoint, probability.design_points[0]),
        (pilaster.Report, pilaster.write_report(out=folder / "ties")),
        (pilaster.Progress, pilaster.read_status(out=folder / "ties")),
    ):
        assert isinstance(value, kind)
        found[f"class {kind.__name__.removesuffix('Settings')}"] = members(value)
    found["values"] = [round(response.resistance_kn), round(probability.beta, 3)]
    return found


def python_names():
    found = {"names": list(pilaster.__all__)}
    for name in pilaster.__all__:
        if inspect.isfunction(each := getattr(pilaster, name)):
            parameters = inspect.signature(each).parameters.values()
            found[f"function {name}"] = [f"{p.name} {p.kind.name} {p.default}" for p in parameters]
    for codes in (pilaster.Status, pilaster.FailureMode):
        found[codes.__name__] = [f"{code.name} {code.value}" for code in codes]
    assert issubclass(pilaster.InputError, ValueError)
    assert issubclass(pilaster.RunError, RuntimeError)
    return found


def commands(folder, address, command):
    def printed(line):
        return command(folder, *line.split()).stdout

    for line in (
        "--version",
        "init level-2",
        "run ties.toml --out again --workers 1",
        f"run ties.toml --out again --scheduler {address} --retry-failed",
        "report again",
        "cancel again",
    ):
        printed(line)
    submit = "submit ties.toml --profile profile.toml --out queued --retry-failed --dry-run"
    calibrate = "calibrate castaldo-2020 --beta 3.8 --alpha-r 0.32 --test-cov 0.05 --out c --json"
    scripts = printed(submit).splitlines()
    return {
        "submit": [each for each in scripts if each.startswith("#SBATCH") and "-J" not in each],
        "status": list(json.loads(printed("status again --json --watch"))),
        "simulate": list(json.loads(printed("simulate study.toml --json"))[0]),
        "calibrate": list(json.loads(printed(calibrate))),
    }


def interface(folder, client, command=command):
    """Lists of what is offered, by what offers it. `command` runs one of Pilaster's in a folder."""
    shutil.copytree(Path(__file__).parent, folder, dirs_exist_ok=True)
    address = client.scheduler.address
    return python_names() | python_functions(folder, client) | commands(folder, address, command)


if __name__ == "__main__":
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        print(json.dumps(interface(Path(sys.argv[1]), Client(cluster)), indent=1))
