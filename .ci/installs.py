"""Follows the README in two new environments, away from the checkout. Both download."""

import csv
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = ROOT / "pilaster/data"
# The frames' study needs an extra for its records. Its tables are among those that are looked for.
BUNDLED = " ".join(path.stem for path in DATA.glob("*.toml") if "frames" not in path.stem)
READ_ALL = "import sys, pilaster.study.reading as r; [*map(r.read_study, sys.argv[1:])]"
SHIPPED = " ".join(str(path.relative_to(DATA)) for path in DATA.glob("[!_]*/*.*"))
FIND_ALL = "import sys, pilaster.study.reading as r; [(r.DATA / n).stat() for n in sys.argv[1:]]"
MORE = f"""
pilaster --help
pilaster simulate castaldo-2022
pilaster calibrate castaldo-2020
python -c '{READ_ALL}' {BUNDLED}
python -c '{FIND_ALL}' {SHIPPED}
"""
EXPECTED = [(2981, "meets"), (625.8, "fails"), (523.8, "meets")]


def pythons(*versions):
    """Those that are here, by pyenv or on the path. This one comes last."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for version in versions:
        yield from pyenv.glob(f"versions/{version}.*/bin/python{version}")
        found = shutil.which(f"python{version}")
        if found and not subprocess.run([found, "-V"], capture_output=True, check=False).returncode:
            yield found
    yield sys.executable


def repository(folder):
    """Of the files that are here now, committed or not."""
    shutil.copytree(ROOT / "pilaster", folder / "pilaster", ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=CI", "-c", "user.email=ci@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *arguments], check=True)
    return folder


def wheel_on_the_newest_python(folder):
    source = repository(folder / "source")
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", source]
    subprocess.run(build, check=True, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    return follow_the_readme(folder, next(pythons("3.13", "3.12")), str(wheel))


def git_on_the_oldest_python_with_every_lower_bound(folder):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    here = (each for each in needs if ";" not in each or "'linux'" in each)
    bounds = [re.match(r"([\w-]+)[^>]*>=([\d.]+)", each) for each in here]
    source = repository(folder / "source")
    (pins := folder / "pins.txt").write_text("\n".join(f"{m[1]}=={m[2]}" for m in bounds))
    return follow_the_readme(folder, next(pythons("3.11")), f"git+file://{source} -c {pins}")


def follow_the_readme(folder, python, package):
    install, start, _ = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    install = install.replace("python3", str(python)).replace("~", str(folder))
    (empty := folder / "empty").mkdir()
    script = install.replace("PILASTER", f"--no-compile {package}") + start + MORE
    done = subprocess.run(
        ["bash", "-ec", script], cwd=empty, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert "Design resistances" in (empty / "results/study/report.html").read_text()
    with (empty / "results/study/tables/summary.csv").open(encoding="utf-8-sig") as file:
        for row, (r_d, verdict) in zip(csv.DictReader(file), EXPECTED, strict=True):
            assert math.isclose(float(row["r_d_kn"]), r_d, rel_tol=2e-3), row
            assert row["verdict"] == verdict, row
    return subprocess.check_output([python, "-V"], text=True).strip()


def check(way):
    with tempfile.TemporaryDirectory() as folder:
        return f"{way.__name__.replace('_', ' ')}: passed on {way(Path(folder))}"


if __name__ == "__main__":
    ways = (wheel_on_the_newest_python, git_on_the_oldest_python_with_every_lower_bound)
    with ThreadPoolExecutor() as pool:
        print("\n".join(pool.map(check, ways)))
