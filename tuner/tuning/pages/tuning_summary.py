"""The screen that ends a tuning. Users' text goes in as `Text`, so it is never read as markup."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tuner.engine.record import Record
from tuner.formats import BEST_FILE, REPORT_FILE, RUNS_FILE
from tuner.report.text import digits_apart, number, percent, printable, setting, settings
from tuner.tuning.analysis.duels import Duel
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.verdict import Gains
from tuner.tuning.pages import wording

MOST_CLASSES = 30
_COLOURS = {"better": "green", "worse": "red", "inconclusive": "yellow"}


def show_summary(record: Record, findings: Findings, console: Console) -> None:
    def say(words: str, style: str = "", label: str = "") -> None:
        line = Text.assemble((label, style), (printable(words), "" if label else style))
        console.print(line, soft_wrap=not console.is_terminal)

    say("Best configuration" + ("" if findings.finished else " so far"), "bold")
    console.print(_configuration(record, findings))
    if gains := findings.gains:
        source = "in validation" if gains.fresh else "on the instances that both ran in the search"
        console.print()
        say(f"Mean {wording.cost_name(record)} {source}", "bold")
        console.print(_results(record, gains))
    console.print()
    word = findings.verdict.word if findings.verdict else None
    label = f"Verdict: {word}. " if word == "inconclusive" else "Verdict: "
    say(f"{label}{wording.headline(record, findings)}.", f"bold {_COLOURS.get(word or '', '')}")
    say(f"{wording.how_much(record, findings)} {wording.how_sure(record, findings)}")
    if classes := wording.about_classes(record, findings):
        console.print()
        say(classes)
    for one in findings.classes:
        if one.differs:
            changed = wording.changes(record.configs[one.best], record.configs[findings.winner])
            words = f"{settings(changed)} (gains {wording.class_gain(one)} over the winner)"
            say(words, "bold", f"  {printable(one.name)}: ")
    for position, caution in enumerate(wording.cautions(record, findings)):
        if position == 0:
            console.print()
        say(caution, "yellow", "warning: ")
    if record.folder is not None:
        console.print()
        for label, name in (("Report", REPORT_FILE), ("Best", BEST_FILE), ("Runs", RUNS_FILE)):
            path = printable(record.folder / name)
            console.print(Text.assemble((f"{label:8}", "bold"), path), soft_wrap=True)


def _table(first: str, *others: str, numeric: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
    table.add_column(first, overflow="fold")
    for title in others:
        table.add_column(title, justify="right" if numeric else "left", overflow="fold")
    return table


def _configuration(record: Record, findings: Findings) -> Table:
    defaults = record.scenario.space.baseline()
    table = _table("parameter", "best", "default", numeric=False)
    for name, value in record.configs[findings.winner].items():
        best = Text(setting(value), "" if value == defaults.get(name) else "bold cyan")
        table.add_row(Text(printable(name)), best, Text(setting(defaults.get(name))))
    return table


def _results(record: Record, gains: Gains) -> Table:
    def cells(result: Duel) -> list[str]:
        digits = digits_apart(*result.costs)
        costs = [
            number(cost, digits) + (f" ({failures} failed)" if failures else "")
            for cost, failures in zip(result.costs, result.failures, strict=True)
        ]
        share = percent(wording.relative_gain(record, result), signed=True)
        return [*costs, number(result.gain.value, 3, signed=True), share, str(result.blocks)]

    gain = "gain (s.d.)" if record.objective.normalize else "gain"
    table = _table("class", "best", "defaults", gain, "%", "runs each", numeric=True)
    for name, result in list(gains.by_class.items())[:MOST_CLASSES]:
        table.add_row(Text(printable(name)), *cells(result))
    if len(gains.by_class) > MOST_CLASSES:
        table.add_row(f"{len(gains.by_class) - MOST_CLASSES} more")
    if len(gains.by_class) > 1:
        table.add_row("overall", *cells(gains.overall), style="bold")
    return table
