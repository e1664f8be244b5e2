"""The screen that ends a tuning."""

from rich.console import Console
from rich.text import Text

from tuner.engine.record import Record
from tuner.formats import BEST_FILE, REPORT_FILE, RUNS_FILE
from tuner.report.terminal import Screen
from tuner.report.text import digits_apart, number, percent, printable, setting, settings
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.paired_comparison import PairedGain
from tuner.tuning.analysis.trade_offs import TradeOffs
from tuner.tuning.analysis.verdict import Gains
from tuner.tuning.pages import front, guidance, wording
from tuner.tuning.pages.cautions import cautions

MOST_CLASSES = 30
_COLOURS = {"better": "green", "worse": "red", "inconclusive": "yellow"}


def show_summary(record: Record, findings: Findings, console: Console) -> None:
    screen = Screen(console)
    if len(findings.contenders) > 1:
        screen.say("The configurations, with 95% intervals that allow for their number", "bold")
        numeric = [False, True, True, True, False, True, False]
        screen.table(wording.CONTENDER_COLUMNS, wording.contender_rows(record, findings), numeric)
        screen.say()
    warnings, trade_offs = cautions(record, findings), findings.trade_offs
    guides = [*guidance.about_history(record), *guidance.about_fidelity(record)]
    if guides := [sentence for sentence in guides if sentence not in warnings]:
        for sentence in (*guides, ""):
            screen.say(sentence)
    title, has_front = "Best configuration", False
    if trade_offs and not trade_offs.front:
        title = "Nearest to the constraints"
    elif trade_offs and record.objective.further:
        title, has_front = "Balanced point", True
        _show_front(screen, record, trade_offs)
    label = f": {findings.contenders[0].label}" if findings.contenders else ""
    screen.say(f"{title}{'' if findings.finished else ' so far'}{label}", "bold")
    _show_configuration(screen, record, findings)
    if (gains := findings.gains) and (not has_front or len(gains.by_class) > 1):
        source = "in validation" if gains.fresh else "on the instances that both ran in the search"
        screen.heading(f"Mean {wording.cost_name(record)} {source}")
        _show_gains(screen, record, gains)
    word = wording.verdict_word(findings)
    label = f"Verdict: {word}. " if word == "inconclusive" else "Verdict: "
    screen.heading(
        f"{label}{wording.headline(record, findings)}.", f"bold {_COLOURS.get(word, '')}"
    )
    screen.say(f"{wording.how_much(record, findings)} {wording.how_sure(record, findings)}")
    for sentence in front.about_constraints(record, trade_offs) if trade_offs else ():
        screen.say(sentence)
    if classes := wording.about_classes(record, findings):
        screen.heading(classes, style="")
    for one in findings.classes:
        if one.differs:
            changed = wording.changes(record.configs[one.best], record.configs[findings.winner])
            words = f"{settings(changed)} (gains {wording.class_gain(one)} over the winner)"
            when = f", when {one.rule}" if one.rule else ""
            screen.say(words, "bold", f"  {one.name}{when}: ")
    if warnings:
        screen.say()
    for caution in warnings:
        screen.say(caution, "yellow", "warning: ")
    screen.files(record.folder, Report=REPORT_FILE, Best=BEST_FILE, Runs=RUNS_FILE)


def _show_front(screen: Screen, record: Record, trade_offs: TradeOffs) -> None:
    names = [one.measure for one in record.objective.objectives]
    has_intervals = len(names) == 2 and front.has_intervals(trade_offs)  # more would not fit
    shown = front.mean_text if has_intervals else lambda mean: number(mean.value)
    rows = [
        [
            label,
            *(shown(point.means[n]) for n in names),
            front.leads(point, trade_offs),
        ]
        for label, point in front.labelled_points(trade_offs)
    ]
    intervals = ", with 95% intervals" * has_intervals
    screen.say(f"The front{intervals}. * marks the balanced point", "bold")
    headers = ["point", *map(printable, names), "beats defaults in" * trade_offs.fresh]
    screen.table(headers, rows, numeric=[False, *[True] * len(names), False])
    screen.say(front.about_front(trade_offs))
    screen.say("To take a point: `tune export RUN --point N`. The report has the settings of all.")
    screen.say()


def _show_configuration(screen: Screen, record: Record, findings: Findings) -> None:
    defaults, best = record.scenario.space.baseline(), record.configs[findings.winner]
    changed, rows = wording.changes(best, defaults), []
    for name in best:
        value = Text(setting(best, name), "bold cyan" if name in changed else "")
        rows.append((name, value, setting(defaults, name)))
    screen.table(["parameter", "best", "default"], rows, numeric=[False] * 3)


def _show_gains(screen: Screen, record: Record, gains: Gains) -> None:
    def row(name: str, result: PairedGain) -> list[str]:
        digits = digits_apart(*result.costs)
        costs = [
            number(cost, digits) + (f" ({failures} failed)" if failures else "")
            for cost, failures in zip(result.costs, result.failures, strict=True)
        ]
        share = percent(wording.relative_gain(record, result), signed=True)
        return [name, *costs, number(result.gain.value, 3, signed=True), share, str(result.blocks)]

    rows = [row(*entry) for entry in list(gains.by_class.items())[:MOST_CLASSES]]
    if len(gains.by_class) > MOST_CLASSES:
        rows.append([f"{len(gains.by_class) - MOST_CLASSES} more"])
    gain = "gain (s.d.)" if record.objective.normalize else "gain"
    total = row("overall", gains.overall) if len(gains.by_class) > 1 else ()
    screen.table(["class", "best", "defaults", gain, "%", "runs each"], rows, total=total)
