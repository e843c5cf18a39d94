"""The fifth law: any sequence of edits and `--update` gives the tables of a fresh folder."""

import itertools
import random
from pathlib import Path

import pandas as pd

import pilaster
from tests.aids import buildings

STUDY = {
    "model.name": '"nominal-curvature"',
    "designs.few": '{ method = "lhs", samples = 6 }',
}
SETTINGS = [
    {"seed": "5"},
    {"target.beta": "4.3"},
    {"target.gamma_rd": "1.3"},
    {"code.binding": '"none"'},
    {"code.alpha_cc": "0.85"},
    {"model.name": '"nominal-stiffness"'},
    {"designs.few": '{ method = "lhs", samples = 7 }'},
    {"designs.more": '{ method = "mc", samples = 5 }'},
    {"variables.fc_mpa.cov": "0.2"},
]
WITH_BETA = [
    {"reliability.gamma_g": "1.1", "reliability.gamma_q": "1.8"},
    {"reliability.variable": "{ bias = 1.0, cov = 0.35 }"},
    {"variables.as1_mm2.bias": "0.7"},
    {"designs.tail": '{ method = "importance", samples = 100 }', "target.beta": "3.5"},
]
"""For folders of held rectangles, whose hundreds of analyses cost little."""


def differences(seed: int, count: int, steps: int, folder: Path, client) -> list[str]:
    """The tables that differ, after so many rounds of edits to so many seeded columns."""
    has_beta = seed % 3 == 0
    study = STUDY | ({"reliability.samples": "500"} if has_beta else {})
    rng, settings = random.Random(seed), dict(study)
    seeds = itertools.count(1000 * seed)
    every = (buildings.column(each, 2, is_ordinary=not has_beta) for each in seeds)
    if has_beta:
        every = (e for e in every if e.member["held_b"] == "yes" and "bars" not in e.member)
    typed = list(itertools.islice(every, count))

    def run(out: str) -> dict[str, pd.DataFrame]:
        rows = [row for each in typed for row in each.rows]
        text = "\n".join(f"{key} = {value}" for key, value in settings.items())
        path = buildings.write(folder, rows, text)
        return pilaster.run(path, folder / out, client, update=True).tables

    updated = run("updated")
    for _ in range(steps):
        typed = [_edited(each, rng) if rng.random() < 0.6 else each for each in typed]
        if rng.random() < 0.5:
            typed[rng.randrange(count)] = next(every)
            rng.shuffle(typed)
        if rng.random() < 0.5:
            edit = rng.choice(SETTINGS + 2 * has_beta * WITH_BETA)
            settings = (settings if rng.random() < 0.7 else study) | edit
        updated = run("updated")
    fresh = run("fresh")
    return [name for name in fresh if not fresh[name].equals(updated[name])]


def _edited(typed: buildings.Typed, rng: random.Random) -> buildings.Typed:
    member, cases = typed.member, typed.cases
    first = cases[0]
    bent = {name: 1.4 * first[name] for name in ("m_top_knm", "e_mm") if name in first}
    added = buildings.scaled(first | bent, 0.8) | {"case": f"N{rng.randrange(1000)}"}
    return rng.choice(
        [
            typed.but(phi_ef=None),
            typed.but(phi_ef=rng.choice([0, 1, 2])),
            typed.but(sway=None),
            typed.but(cover_mm=member["cover_mm"] + 5),
            typed.but(concrete="C45/55"),
            typed.but(tie_steel="S240"),
            typed._replace(cases=[buildings.scaled(first, rng.uniform(0.3, 3)), *cases[1:]]),
            typed._replace(cases=[first | bent, *cases[1:]]),
            typed._replace(cases=[first | {"case": f"R{rng.randrange(1000)}"}, *cases[1:]]),
            typed._replace(cases=[*cases, added]),
            typed._replace(cases=cases[1:] or cases),
            typed._replace(cases=cases[::-1]),
        ]
    )
