"""Uses what commit a86afd3 offers beyond what usage.py uses, and says what came back.

`python -m tests.released.usage_a86afd3 FOLDER` under that commit printed a86afd3.json, which is
never made anew. It holds what both files find. The studies are in the folder a86afd3.
"""

import json
import re
import sys
from pathlib import Path

from distributed import Client, LocalCluster

import pilaster
from tests.released import usage

COMMANDS = ("init", "check", "run", "submit", "status", "cancel", "report", "simulate", "calibrate")
RUN = ("building", "tested", "own", "frames", "membranes")
ONLY_READ = ("members.csv", "scaled.toml", "round.toml")


def runs(folder, client):
    found = {}
    for name in RUN:
        report = pilaster.run(folder / f"{name}.toml", folder / name, client, update=True)
        assert report.progress.succeeded
        assert [each for each in report.cautions if "not a known" in each] == []
        found |= usage.offered_by_a_run(name, report)
    return found


def commands(folder, command):
    for study in ONLY_READ:
        assert "not a known" not in command(folder, "check", study, "--workers", "1").stderr
    for line in (
        "init sheet --workbook",
        "init script --model",
        "check own --out own --update --verbose",
        "status own --out own",
        "cancel own --out own",
    ):
        command(folder, *line.split())
    helps = {name: command(folder, name, "-h").stdout for name in COMMANDS}
    return {
        f"flags of {name}": sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text)))
        for name, text in helps.items()
    }


def additions(folder, client, command=usage.command):
    """As `usage.interface`, which has filled the folder."""
    return runs(folder / "a86afd3", client) | commands(folder / "a86afd3", command)


if __name__ == "__main__":
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        given = Path(sys.argv[1]), Client(cluster)
        print(json.dumps(usage.interface(*given) | additions(*given), indent=1))
