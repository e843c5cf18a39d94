"""The long search for breaches of the verdict's laws, and the share of sound columns that meet.

python -m benchmarks.verdict_laws laws|sampled|edits|ordinary [COUNT] [FIRST SEED]
"""

import logging
import random
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from distributed import Client, LocalCluster

import pilaster
from pilaster import Column
from pilaster.cluster.pool import cores
from pilaster.models.columns.eurocode.check import Code, check
from pilaster.study.load_cases import as_case
from tests.aids import buildings, edits, laws
from tests.helpers import without_figures

ALLOWED, IN_A_FOLDER, EDITS = 0.02, 20, 3
FEW = laws.TAIL.replace("2000, precision = 0.01", "100")
"""The fewest samples that give a fractile, and so the widest interval."""


def breaches(seed: int, client=None) -> list[tuple]:
    logging.disable(logging.WARNING)
    found = [(seed, *each) for law in laws.LAWS.values() for each in law(seed, client)]
    for each in found:
        if not each[-1] <= ALLOWED:
            print("Breach:", *each, flush=True)
    return found


def show(found: list[list[tuple]]) -> None:
    rows = pd.DataFrame(
        [row for own in found for row in own], columns=["seed", *laws.Breach._fields]
    )
    rows["over"] = ~(rows["size"] <= ALLOWED)
    summary = {"seed": "nunique", "change": "count", "size": "max", "over": "sum"}
    print(rows.groupby("law").agg(summary).set_axis(["columns", "trials", "worst", "over"], axis=1))


def search(seeds: range) -> None:
    """The first four laws, at the design points."""
    with get_context("spawn").Pool(cores()) as pool:
        show(list(pool.imap_unordered(breaches, seeds)))


def search_sampled(seeds: range, client: Client) -> None:
    """The same by whole runs."""
    show([breaches(seed, client) for seed in seeds])


def search_edits(seeds: range, client: Client) -> None:
    """The fifth law. Each folder has some columns, which are edited together."""
    folders, differing = seeds[::IN_A_FOLDER], 0
    for seed in folders:
        with tempfile.TemporaryDirectory() as folder:
            if tables := edits.differences(seed, IN_A_FOLDER, EDITS, Path(folder), client):
                print("Breach:", seed, *tables, flush=True)
                differing += 1
    print(f"{len(folders)} folders of {IN_A_FOLDER} columns: {differing} differ from a fresh one.")


def sound_rows(seed: int) -> list[dict]:
    """An ordinary column whose cases pass all of Eurocode 2, the worst at 0.7 to 0.8. Or none."""
    typed, rng, cases = buildings.column(seed, 2, is_ordinary=True), random.Random(seed), []
    for case, wanted in zip(typed.cases, (rng.uniform(0.7, 0.8), 0.55), strict=True):
        for _ in range(6):
            found = check(as_case(Column(**typed.member | case)), Code())
            used = max(found.utilisation, found.section_utilisation, found.shear_utilisation)
            if is_near := wanted - 0.01 < used <= wanted:
                break
            case = buildings.scaled(case, (wanted - 0.005) / used)
        if found.objections or found.detailing or not is_near:
            return []
        cases.append(case)
    return typed._replace(cases=cases).rows


def ordinary(seeds: range, client: Client) -> None:
    """One whole run of so many sound columns."""
    every = filter(None, map(sound_rows, range(seeds.start, sys.maxsize)))
    rows = [row for _, own in zip(seeds, every, strict=False) for row in own]
    with tempfile.TemporaryDirectory() as folder:
        study = buildings.write(Path(folder), rows, FEW)
        summary = pilaster.run(study, Path(folder) / "out", client).tables["summary"]
    print(summary["verdict"].value_counts(), summary["resistance_utilisation"].describe())
    others = summary.query("verdict != 'meets'")
    print(others[["column", "utilisation", "governed_by", "reason"]].to_string())


if __name__ == "__main__":
    what, count, first = (*sys.argv[1:], *["laws", "300", "0"][len(sys.argv) - 1 :])
    chosen = range(int(first), int(first) + int(count))
    if what == "laws":
        search(chosen)
    else:
        logging.disable(logging.WARNING)
        here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=cores(), threads_per_worker=1, **here) as cluster,
            without_figures(),
        ):
            run = {"sampled": search_sampled, "edits": search_edits, "ordinary": ordinary}[what]
            run(chosen, Client(cluster))
