"""A comparison in words and tables, for the terminal, the page and comparison.json."""

from typing import Any, NamedTuple

from rich.console import Console

from tuner import formats
from tuner.comparison.comparison_findings import Comparison
from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.report.terminal import Screen
from tuner.report.text import count, listed, number
from tuner.stats.intervals import Estimate

FEW_REPEATS = 5


class TextTable(NamedTuple):
    """A table of text with a title and a footnote, for the terminal and the page."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    note: str


def headline(found: Comparison) -> str:
    first, *others = [standing.tuner for standing in found.standings]
    if not others:
        return f"{first} was the only tuner."
    beaten = [pair.behind for pair in found.pairs if pair.ahead == first and pair.significant]
    close = [tuner for tuner in others if tuner not in beaten]
    lead = f"is clearly better than {listed(beaten)}" if beaten else "has the best mean"
    doubt = f", but cannot be told apart from {listed(close, 5, ' or ')}" if close else ""
    return f"{first} {lead}{doubt}."


def method(record: Record, found: Comparison) -> str:
    """How the comparison was run, in a few sentences."""
    scenario = record.scenario
    source = "the test instances" if scenario.test_instances else "the instances of the search"
    seeds = "" if scenario.deterministic else ", with fresh seeds"
    scale = "Costs are divided by each instance's spread. " if record.objective.normalize else ""
    repeats, runs = count(found.repeats, "repeat"), count(record.meta[Meta.BUDGET], "run")
    return (
        f"{repeats} of {runs} for each tuner. "
        f"Every pick was measured on the same {count(found.blocks, 'block')} of {source}{seeds}. "
        f"{scale}{record.objective.better.capitalize()} costs are better."
    )


def cautions(record: Record, found: Comparison) -> list[str]:
    planned, budget = record.meta[Meta.REPEATS], record.meta[Meta.BUDGET]
    sentences = []
    if found.repeats < planned:
        sentences.append(
            f"Only {found.repeats} of {planned} repeats are done: `tune resume` goes on."
        )
    elif found.repeats < FEW_REPEATS:
        sentences.append(f"With {count(found.repeats, 'repeat')}, the tests can show little.")
    for one in found.standings:
        if one.runs < 0.9 * budget:
            sentences.append(f"{one.tuner} used only {one.runs:,.0f} of its {budget:,} runs.")
        if one.failures:
            runs = found.repeats * found.blocks
            sentences.append(
                f"The picks of {one.tuner} failed on {one.failures} of {runs:,} blocks."
            )
    return sentences


def ranks(found: Comparison) -> TextTable:
    rows = [
        [one.tuner, f"{one.mean_rank:.2f}", number(one.costs[:, -1].mean()), *_estimate(one.gain)]
        for one in found.standings
    ]
    note = f"The gain is over the baseline, which costs {number(found.baseline_cost)}."
    if found.friedman_p is not None:
        note += f" Friedman's test of the ranks gives p = {number(found.friedman_p, 2)}."
    return TextTable(
        "Ranks", ["tuner", "mean rank", "mean cost", "gain", "95% interval"], rows, note
    )


def paired_tests(found: Comparison) -> TextTable:
    rows = [
        [
            f"{pair.ahead} over {pair.behind}",
            *_estimate(pair.lead),
            f"{pair.wins} of {found.repeats}",
            number(pair.p_holm, 2),
            "yes" if pair.significant else "no",
        ]
        for pair in found.pairs
    ]
    note = "Holm's adjustment corrects p for all the pairs; each interval stands for itself."
    headers = ["pair", "lead", "95% interval", "wins", "Holm p", "clear"]
    return TextTable("Paired tests", headers, rows, note)


def progress(found: Comparison) -> TextTable:
    """Each tuner's mean cost at each checkpoint."""
    rows = [[one.tuner, *map(number, one.costs.mean(axis=0))] for one in found.standings]
    headers = ["tuner", *(count(runs, "run") for runs in found.checkpoints)]
    note = "The mean cost of the leader at that point, in a search planned for the whole budget."
    return TextTable("Quality against runs spent", headers, rows, note)


def _estimate(estimate: Estimate) -> list[str]:
    known = estimate.low <= estimate.high
    interval = f"{number(estimate.low, 3)} to {number(estimate.high, 3)}" if known else "–"
    return [number(estimate.value, 3), interval]


def show_comparison(record: Record, found: Comparison, console: Console) -> None:
    screen = Screen(console)
    screen.say(method(record, found))
    for table in (ranks(found), paired_tests(found), progress(found)):
        if table.rows:
            screen.heading(table.title)
            screen.table(table.headers, table.rows)
            screen.say(table.note, "dim")
    screen.heading(headline(found))
    for caution in cautions(record, found):
        screen.say(f"warning: {caution}", "yellow")
    screen.files(record.folder, Report=formats.REPORT_FILE, Table=formats.COMPARISON_CSV)


def document(record: Record, found: Comparison) -> dict[str, Any]:
    """The content of comparison.json."""
    tuners = [
        {
            "tuner": one.tuner,
            "mean_rank": one.mean_rank,
            "mean_cost": float(one.costs[:, -1].mean()),
            "costs": one.costs[:, -1].tolist(),
            "gain": one.gain.value,
            "interval": [one.gain.low, one.gain.high],
            "mean_cost_after": dict(zip(found.checkpoints, one.costs.mean(axis=0), strict=True)),
        }
        for one in found.standings
    ]
    pairs = [
        formats.PAIR.dump(pair)
        | {"lead": pair.lead.value, "interval": [pair.lead.low, pair.lead.high]}
        for pair in found.pairs
    ]
    return {
        "format": formats.COMPARISON_FORMAT,
        "seed": record.meta[Meta.SEED],
        "budget": record.meta[Meta.BUDGET],
        "repeats": found.repeats,
        "blocks": found.blocks,
        "baseline_cost": found.baseline_cost,
        "friedman_p": found.friedman_p,
        "tuners": tuners,
        "pairs": pairs,
    }
