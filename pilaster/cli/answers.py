"""The first screen of each kind of study: its answers, the gravest first."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from pilaster.analysis.judgement import TOO_CLOSE
from pilaster.analysis.verdicts import GRAVEST_FIRST
from pilaster.cli.responses import name_the_lateral
from pilaster.cli.terminal import Record, counted, records, say
from pilaster.files.input_warning import first_few
from pilaster.report.labels import format_name
from pilaster.report.tables import fields
from pilaster.report.tables.fields import TEXT, Field
from pilaster.report.write import Report
from pilaster.study.study import Study

MOST_ROWS = 20
FORMAT, TESTED = Field("Format", "format", TEXT), Field("Test, kN", "r_exp_kn", fields.LOAD)
BETA = fields.BETA
PLURALS = {"fails": "fail", "undecided": "are undecided", "meets": "meet", "": "have no verdict"}
SINGULARS = {"fails": "fails", "undecided": "is undecided", "meets": "meets", "": "has no verdict"}


def show(report: Report, study: Study) -> list[str]:
    """Prints a study's answers, and returns a sentence for each that calls for action."""
    tables, actions = report.tables, []
    if "totals" in tables:
        return _reliabilities(report, study)
    if "summary" not in tables:
        _outputs(report)
    elif tables["calibration"].empty or any(tables["summary"]["verdict"]):
        actions = _resistances(report, study)
    else:
        say(f"The report has the resistances of {counted(len(study.columns), study.noun)}.")
    if len(tables.get("calibration", ())):
        say("\nThe model uncertainty factor, from the ratios of test to model of every strategy")
        records(tables["calibration"].to_dict("records"), fields.CALIBRATION)
    if len(tables.get("limit_states", ())):
        _limit_states(report)
    return actions


def _resistances(report: Report, study: Study) -> list[str]:
    """A line for each column of a model that gives a resistance."""
    betas, table_ids = dict[str, float](), {row.id: row.table_id for row in study.columns}
    for each in report.tables["reliability"].to_dict("records"):
        name = table_ids[each["column"]]
        betas[name] = min(betas.get(name, math.inf), each["beta"], key=_unknown_first)
    tests = {row.id: row.r_exp_kn or math.nan for row in study.columns}
    rows = _gravest_first(
        {**row, "format": format_name(row["format"])}
        | {"beta": betas.get(row["column"], math.nan), "r_exp_kn": tests[row["column"]]}
        for row in report.tables["summary"].to_dict("records")
    )
    has_verdicts = any(row["verdict"] for row in rows)
    formats = {row["format"] for row in rows} - {""}
    shown = [fields.COLUMN, fields.SLENDERNESS, TESTED, fields.R_D]
    if has_verdicts:
        load, used, verdict = fields.LOADED
        shown = [fields.COLUMN, fields.CASE, load, fields.R_D, used, fields.GOVERNED_BY]
        shown += [fields.BY_CODE, BETA, verdict]
        say(_verdict_counts(rows, study.noun))
    else:
        say(f"{counted(len(rows), study.noun)}, with no design load and so no verdict.")
    if len(formats) > 1:
        shown.insert(shown.index(fields.R_D) + 1, FORMAT)
    _first_rows(rows, shown, study.noun, are_ranked=has_verdicts)
    if len(formats) == 1:
        say(f'R_d is the design resistance, by the safety format "{formats.pop()}".')
    if study.cases:
        say("R_d holds for the case's own ratio of moments to axial load, and for no other.")
    name_the_lateral(report.lateral)
    return [*_verdict_actions(rows), *_resistance_actions(rows, report)]


def _reliabilities(report: Report, study: Study) -> list[str]:
    """A line for each short column or column of a frame, at its worst correlation."""
    worst: dict[str, Record] = {}
    totals = report.tables["totals"].to_dict("records")
    for row in sorted(totals, key=lambda row: (_gravity(row), _unknown_first(row["beta_direct"]))):
        worst.setdefault(row["column"], {**row, "beta": row["beta_direct"]})
    if not (rows := list(worst.values())):
        say("No column has a result yet.")
        return []
    _, used, verdict = fields.LOADED
    say(_verdict_counts(rows, study.noun))
    shown = [fields.COLUMN, used, fields.RHO, Field("P_f", "pf_direct", ".1e"), BETA, verdict]
    _first_rows(rows, shown, study.noun, are_ranked=True)
    say(f"The target for β is {study.target.beta:g}. Each line is at its worst correlation ρ.")
    return list(_verdict_actions(rows))


def _outputs(report: Report) -> None:
    """The statistics of a model that gives no resistance, by its design with the most samples."""
    rows = report.tables["outputs"].to_dict("records")
    if not rows:
        say("No analysis has given a result yet.")
        return
    design = max(rows, key=lambda row: row["samples"])["design"]
    say(f"The model gives no resistance, and so no verdict. Its outputs in design {design}:")
    hidden = ("design", "samples")
    shown = [fields.COLUMN, *(each for each in fields.OUTPUTS if each.name not in hidden)]
    rows = [row for row in rows if row["design"] == design]
    _first_rows(rows, shown, report.noun, are_ranked=False, counts="line")


def _limit_states(report: Report) -> None:
    """The likeliest first, each by its design with the most samples."""
    best: dict[tuple[str, str], Record] = {}
    for row in sorted(
        report.tables["limit_states"].to_dict("records"), key=lambda r: -r["samples"]
    ):
        best.setdefault((row["column"], row["limit_state"]), row)
    hidden = ("design", "samples", "reached", "unknown")
    shown = [each for each in fields.LIMIT_STATES if each.name not in hidden]
    print()
    rows = sorted(best.values(), key=lambda row: -row["pf_high"])
    _first_rows(rows, shown, report.noun, are_ranked=True, counts="line")
    if any(row["pf"] == 0 for row in rows):
        say("Where no sample reached it, go by the upper end of the interval, and not by 0.")


def _first_rows(
    rows: Sequence[Record], shown: Sequence[Field], noun: str, *, are_ranked: bool, counts: str = ""
) -> None:
    """Prints those that fit on a screen, without the fields that none of them has."""
    first = rows[:MOST_ROWS]
    filled = [f for f in shown if f == fields.R_D or any(f.show(r) not in ("", "–") for r in first)]
    records(first, filled, noun)
    if len(rows) > MOST_ROWS:
        which, every = "worst" if are_ranked else "first", counted(len(rows), counts or noun)
        say(f"These are the {which} {MOST_ROWS} of {every}. The report has them all.")


def _gravest_first(rows: Iterable[Record]) -> list[Record]:
    """By verdict, then by utilisation and β. Of those with no verdict, any with no R_d leads."""

    def rank(row: Record) -> tuple[float, ...]:
        if not row["verdict"]:
            return _gravity(row), not math.isnan(row["r_d_kn"])
        return _gravity(row), _unknown_first(-row["utilisation"]), _unknown_first(row["beta"])

    return sorted(rows, key=rank)


def _gravity(row: Record) -> int:
    return (*GRAVEST_FIRST, "").index(row["verdict"])


def _unknown_first(value: float) -> float:
    return -math.inf if math.isnan(value) else value


def _verdict_counts(rows: Sequence[Record], noun: str) -> str:
    """Such as "3 columns: 1 fails, 2 meet.", of rows that have the gravest first."""
    if len(rows) == 1:
        return f"1 {noun}, which {SINGULARS[rows[0]['verdict']]}."
    counts = Counter(row["verdict"] for row in rows)
    parts = (f"{n:,} {(PLURALS if n > 1 else SINGULARS)[word]}" for word, n in counts.items())
    return f"{counted(len(rows), noun)}: {', '.join(parts)}."


def _verdict_actions(rows: Sequence[Record]) -> Iterator[str]:
    yield from _about(
        rows,
        lambda row: row["verdict"] == "fails",
        "{} fails. Lower its load and run again, or strengthen it and run with --update.",
        "{} fail. Lower their loads and run again, or strengthen them and run with --update.",
    )
    yield from _about(
        rows,
        lambda row: row["verdict"] == "undecided" and "reason" not in row,
        "{} is undecided, so do not take it as safe. The report says why.",
        "{} are undecided, so do not take them as safe. The report says why.",
    )


def _resistance_actions(rows: Sequence[Record], report: Report) -> Iterator[str]:
    """Why a verdict is undecided, where R_d is missing, and where the code says otherwise."""
    undecided: dict[str, list[str]] = {}
    for row in (each for each in rows if each["verdict"] == "undecided"):
        undecided.setdefault(row["reason"], []).append(row["column"])
    for reason, ids in undecided.items():
        advice = "Strengthen it, or take more samples" if reason == TOO_CLOSE else ""
        subject = f"{ids[0]} is" if len(ids) == 1 else f"Each of {first_few(ids)} is"
        yield f"{subject} undecided, as {reason}. {advice or 'Do not take it as safe'}."
    yield from _about(
        () if report.progress.pending else rows,
        lambda row: math.isnan(row["r_d_kn"]),
        "{} has no design resistance. The report lists the analyses that failed.",
        "{} have no design resistance. The report lists the analyses that failed.",
    )
    advice = "Eurocode 2's simplified check by nominal curvature. Make sure that your project "
    advice += "accepts a non-linear analysis in its place."
    yield from _about(
        rows,
        lambda row: row["verdict"] != "fails" and row["code_utilisation"] > 1,
        f"{{}} does not pass {advice}",
        f"{{}} do not pass {advice}",
    )


def _about(
    rows: Sequence[Record], applies: Callable[[Record], bool], of_one: str, of_several: str
) -> Iterator[str]:
    """The sentence for the rows to which it `applies`, if there are any."""
    if ids := [row["column"] for row in rows if applies(row)]:
        yield (of_one if len(ids) == 1 else of_several).format(first_few(ids))
