"""report.html of a tuning. This gathers what the templates show."""

import shlex
from typing import Any, NamedTuple

from tuner.engine.record import Record
from tuner.report import figures, page
from tuner.report.failures import group_failures
from tuner.report.text import number, percent
from tuner.stats.intervals import Estimate
from tuner.tuning.analysis.classes import ClassGain
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.importance import AblationStep, analyse_importance
from tuner.tuning.analysis.paired_comparison import PairedGain
from tuner.tuning.analysis.search_trace import SearchTrace, trace_search
from tuner.tuning.analysis.verdict import Gains
from tuner.tuning.pages import provenance, tuning_figures, wording
from tuner.tuning.pages.cautions import cautions

MOST_ROWS = 100
MOST_FINALISTS, MOST_DROPS = 8, 10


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
    search = trace_search(record, findings)
    importance = analyse_importance(record, findings, search)
    with figures.drawing():
        drawn = {
            "progress": tuning_figures.progress(record, findings, search),
            "eliminations": tuning_figures.eliminations(search),
            "effects": tuning_figures.effects(record, importance.effects if importance else []),
        }
    gains = findings.gains
    return page.render(
        __package__,
        "tuning.html",
        record,
        findings=findings,
        cautions=cautions(record, findings),
        best=record.configs[findings.winner],
        defaults=record.scenario.space.baseline(),
        folder=shlex.quote(str(record.folder)) if record.folder else None,
        key_figure=_key_figure(record, findings),
        gain_rows=_gain_rows(record, gains) if gains else [],
        instance_rows=_instance_rows(gains) if gains else [],
        importance=importance,
        steps=_step_bars(importance.path) if importance else [],
        search=search,
        last_drops=list(search.drops.tail(MOST_DROPS).itertuples()),
        finalists=_finalists(record, findings, search),
        failures=group_failures(record),
        drawn=drawn,
        wording=wording,
        provenance=provenance,
        significance=_significance,
        cell_gain=lambda cell: _cell_gain(record, cell),
    )


def _key_figure(record: Record, findings: Findings) -> tuple[str, str] | None:
    """The gain in large type, and the words that go with it."""
    if findings.gains is None or findings.winner == findings.baseline:
        return None
    gain = findings.gains.overall.gain.value
    share = wording.relative_gain(record, findings.gains.overall)
    direction = record.objective.change(gain)
    words = f"{direction} {wording.cost_name(record)}" if gain else "difference"
    if record.objective.normalize:
        return f"{number(abs(gain), 2)} s.d.", words
    return percent(abs(share)) if share else number(abs(gain), 3), words


def _significance(estimate: Estimate) -> str:
    return "gain" if estimate.low > 0 else "loss" if estimate.high < 0 else "unsure"


def _cell_gain(record: Record, cell: ClassGain) -> str:
    if cell.relative is None:
        return number(cell.gain.value, 3, signed=True) + " s.d." * record.objective.normalize
    return percent(cell.relative, signed=True)


def _gain_rows(record: Record, gains: Gains) -> list[GainRow]:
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
        ends = (gain.low, gain.value, gain.high) if gains.fresh else (gain.value,) * 3
        points.append([point / unit for point in ends])
    low, high = min(0, *(p[0] for p in points)), max(0, *(p[2] for p in points))
    return [
        GainRow(name, result, share, *(100 * (x - low) / (high - low or 1) for x in (*ends, 0)))
        for (name, result), share, ends in zip(results, shares, points, strict=True)
    ]


def _instance_rows(gains: Gains) -> list[tuple[Any, ...]]:
    """A row for each instance, the least gain first, since that is what one would look into."""
    table = gains.pairs.groupby(["instance", "class"], as_index=False).agg(
        best=("counted", "mean"),
        defaults=("counted_reference", "mean"),
        gain=("gain", "mean"),
        runs=("gain", "size"),
    )
    return list(table.nsmallest(MOST_ROWS, "gain").itertuples(index=False))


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


def _finalists(record: Record, findings: Findings, search: SearchTrace) -> list[dict[str, Any]]:
    """The winner, the configurations that were kept longest, and the baseline."""
    configs = search.configs.sort_values(["runs", "loss"], ascending=[False, True], kind="stable")
    chosen = dict.fromkeys(
        [findings.winner, *configs.index[: MOST_FINALISTS - 1], findings.baseline]
    )
    dropped = dict(zip(search.drops.config_id, search.drops.runs, strict=True))
    return [
        {
            "id": config,
            "changes": wording.changes(record.configs[config], record.configs[findings.winner]),
            "cost": record.objective.cost(configs.loss[config]),
            "runs": int(configs.runs[config]),
            "dropped_at": dropped.get(config),
        }
        for config in chosen
        if config is not None and config in configs.index
    ]
