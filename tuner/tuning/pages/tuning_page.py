"""report.html of a tuning. This gathers what the templates show."""

import math
import shlex
from typing import Any, NamedTuple

from tuner.engine.record import Record
from tuner.report import figures, page
from tuner.report.failures import group_failures
from tuner.report.text import number, percent
from tuner.space import Config
from tuner.stats.intervals import Estimate
from tuner.tuning.analysis.ablation import AblationStep, agree, differing
from tuner.tuning.analysis.class_matrix import FEWEST_PAIRS, MatrixColumn, compare_on_classes
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.importance import Importance
from tuner.tuning.analysis.insights import gather_insights
from tuner.tuning.analysis.paired_comparison import PairedGain
from tuner.tuning.analysis.verdict import Gains, Verdict
from tuner.tuning.pages import front, guidance, provenance, wording
from tuner.tuning.pages.cautions import cautions
from tuner.tuning.pages.tuning_figures import DESCRIPTIONS, EFFECT, draw_figures, instance_means

MOST_ROWS, MOST_DROPS = 100, 10
BESTS_IN_A_TABLE = 5  # so that it fits a sheet of paper


class GainRow(NamedTuple):
    """A row of the table of gains by class."""

    name: str
    result: PairedGain
    relative: float | None
    low: float  # positions in the row's plot, in percent of its width
    value: float
    high: float
    zero: float


def render_tuning(record: Record, findings: Findings) -> str:
    insights = gather_insights(record, findings)
    with figures.drawing():
        drawn = {
            name: figures.inline_svg(figure, DESCRIPTIONS.get(name, f"The {name}"))
            for name, figure in draw_figures(insights).items()
        }
    gains, search, importance = findings.gains, insights.search, insights.importance
    best, means = record.configs[findings.winner], instance_means(findings)
    columns = compare_on_classes(record, findings)
    return page.render(
        __package__,
        "tuning.html",
        record,
        findings=findings,
        insights=insights,
        cautions=cautions(record, findings),
        best=best,
        defaults=insights.defaults,
        folder=shlex.quote(str(record.folder)) if record.folder else None,
        key_figures=_key_figures(record, findings),
        gain_rows=_gain_rows(record, findings, gains) if gains and len(means) else [],
        # The least gain first, since that is what one would look into.
        instance_rows=means.nsmallest(MOST_ROWS, "gain").to_numpy(object) if len(means) else [],
        has_intervals=_has_intervals(findings),
        class_tables=_class_tables(columns),
        fewest_pairs=FEWEST_PAIRS,
        varying=_varying(record, columns, importance),
        importance=importance,
        steps=_step_bars(importance.path) if importance else [],
        search=search,
        last_drops=list(search.drops.tail(MOST_DROPS).itertuples()) if search else [],
        failures=group_failures(record),
        capped=int((record.runs.status == "capped").sum()),
        drawn=drawn,
        effect_figures=[svg for name, svg in drawn.items() if name.startswith(EFFECT)],
        wording=wording,
        front=front,
        guidance=guidance,
        guides=[*guidance.about_history(record), *guidance.about_fidelity(record)],
        provenance=provenance,
        significance=_significance,
        agree=agree,
        departures=lambda config_id: _departures(record.configs[config_id], best, importance),
    )


def _key_figures(record: Record, findings: Findings) -> list[tuple[str, str]]:
    """The gain in each objective in large type, and the words that go with it."""
    if findings.gains is None or findings.winner == findings.baseline:
        return []
    if not (verdicts := findings.trade_offs and findings.trade_offs.winner.verdicts):
        return [_key_figure(record, findings.gains, findings.verdict)]
    return [
        _key_figure(record.judged_by(one), gains, verdicts[one.measure])
        for one in record.objective.objectives
        if (gains := verdicts[one.measure].gains)
    ]


def _key_figure(record: Record, gains: Gains, verdict: Verdict | None) -> tuple[str, str]:
    gain, share = gains.overall.gain.value, wording.relative_gain(record, gains.overall)
    direction = record.objective.change(gain)
    words = f"{direction} {wording.cost_name(record)}" if gain else "difference"
    if verdict is None or verdict.conclusion == "inconclusive":
        words += ", not confirmed"
    if record.objective.normalize:
        return f"{number(abs(gain), 2)} s.d.", words
    return percent(abs(share)) if share else number(abs(gain), 3), words


def _has_intervals(findings: Findings) -> bool:
    """Whether the gains are estimates from fresh runs, and not just what the search's runs gave."""
    verdict = findings.verdict
    return bool(verdict and verdict.gains and verdict.reach.scope != "same runs")


def _significance(estimate: Estimate) -> str:
    return "gain" if estimate.low > 0 else "loss" if estimate.high < 0 else "unsure"


def _gain_rows(record: Record, findings: Findings, gains: Gains) -> list[GainRow]:
    """Plotted in percent where possible, so that a class with small costs is seen too."""
    results = list(gains.by_class.items())[:MOST_ROWS]
    if len(gains.by_class) > 1:
        results.append(("Overall", gains.overall))
    shares = [wording.relative_gain(record, result) for _, result in results]
    in_percent = None not in shares and not record.objective.normalize
    points = []
    for _, result in results:
        unit = abs(result.costs[1]) if in_percent else 1
        gain = result.gain
        ends = (gain.low, gain.value, gain.high) if _has_intervals(findings) else (gain.value,) * 3
        points.append([point / unit for point in ends])
    low, high = min(0, *(p[0] for p in points)), max(0, *(p[2] for p in points))
    return [
        GainRow(name, result, share, *(100 * (x - low) / (high - low or 1) for x in (*ends, 0)))
        for (name, result), share, ends in zip(results, shares, points, strict=True)
    ]


def _class_tables(columns: list[MatrixColumn]) -> list[list[MatrixColumn]]:
    """The columns in tables that each begin with the defaults and the winner."""
    if not any(column.best_of or (column.label and not column.is_winner) for column in columns):
        return []
    first = [column for column in columns if column.is_baseline or column.is_winner]
    bests = columns[len(first) :]
    tables = math.ceil(len(bests) / BESTS_IN_A_TABLE) or 1
    size = math.ceil(len(bests) / tables)
    return [first + bests[n * size : (n + 1) * size] for n in range(tables)]


def _varying(
    record: Record, columns: list[MatrixColumn], importance: Importance | None
) -> list[str]:
    """The parameters on which the columns do not all agree."""
    names = [
        name
        for name in record.scenario.space.names
        if not all(agree(column.config, columns[0].config, name) for column in columns)
    ]
    return _important_first(names, importance)


def _departures(config: Config, winner: Config, importance: Importance | None) -> Config:
    return {name: config[name] for name in _important_first(differing(config, winner), importance)}


def _important_first(names: list[str], importance: Importance | None) -> list[str]:
    shares = importance.shares if importance else {}
    return sorted(names, key=lambda name: -shares.get(name, -1))


def _step_bars(path: list[AblationStep]) -> list[dict[str, Any]]:
    """A waterfall: each step's bar starts where the one before it ended."""
    levels = [0.0, *(step.estimated for step in path)]
    low, width = min(levels), max(levels) - min(levels) or 1
    return [
        {
            "step": step,
            "added": step.estimated - before,
            "start": (min(before, step.estimated) - low) / width,
            "length": abs(step.estimated - before) / width,
        }
        for before, step in zip(levels, path, strict=False)
    ]
