"""A front and its constraints as tables and words, and the choice of one of its points."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tuner.engine.record import Record
from tuner.errors import InputError, suggestion
from tuner.report.export import cell, rounded
from tuner.report.text import count, listed, number, span
from tuner.space.reading.measures import parse_bound
from tuner.stats.intervals import Estimate
from tuner.tuning.analysis.trade_offs import Point, TradeOffs


def front_table(record: Record, trade_offs: TradeOffs) -> pd.DataFrame:
    """`Result.front`."""
    points, names = trade_offs.front, record.scenario.space.names
    columns: dict[str, list[Any]] = {
        "point": list(range(1, len(points) + 1)),
        "config_id": [point.config_id for point in points],
        **{f"params_{n}": [cell(record.configs[p.config_id], n) for p in points] for n in names},
        "beats_defaults": [point.conclusion == "better" for point in points],
        "runs": [point.runs for point in points],
    }
    for name in record.objective.measures:
        means = [point.means[name] for point in points]
        columns[name] = [mean.value for mean in means]
        if trade_offs.fresh:
            columns[f"{name}_low"] = [mean.low for mean in means]
            columns[f"{name}_high"] = [mean.high for mean in means]
    return pd.DataFrame(columns)


def for_best_json(record: Record, trade_offs: TradeOffs) -> dict[str, Any]:
    objective, entries = record.objective, dict[str, Any]()

    def interval(mean: Estimate) -> list[float] | None:
        return [rounded(mean.low), rounded(mean.high)] if trade_offs.fresh else None

    def bounds(point: Point) -> list[dict[str, Any]]:
        return [
            {
                "constraint": str(one),
                "mean": rounded(point.means[one.measure].value),
                "interval": interval(point.means[one.measure]),
                "met": point.slack(one) >= 0,
            }
            for one in objective.constraints
        ]

    if objective.further:
        names = [one.measure for one in objective.objectives]
        entries["front"] = [
            {
                "config": dict(record.configs[point.config_id]),
                "objectives": {name: rounded(point.means[name].value) for name in names},
                "intervals": {name: interval(point.means[name]) for name in names},
                "beats_defaults": point.conclusion == "better",
                **({"constraints": bounds(point)} if objective.constraints else {}),
            }
            for point in trade_offs.front
        ]
    if objective.constraints:
        entries |= {"feasible": bool(trade_offs.front), "constraints": bounds(trade_offs.winner)}
    return entries


def pick_point(record: Record, trade_offs: TradeOffs | None, wanted: Sequence[str]) -> Point:
    """By its number; or, of those within some bounds, the best in the first other objective."""
    if trade_offs is None or not trade_offs.front:
        why = "it has one objective" if trade_offs is None else "nothing met its constraints"
        raise InputError(f"this tuning has no front: {why}.", "Export it without a point.")
    front, objective = trade_offs.front, record.objective
    if len(wanted) == 1 and str(wanted[0]).strip().lstrip("-").isdecimal():
        if not 1 <= int(wanted[0]) <= len(front):
            raise InputError(f"there is no point {wanted[0]}.", f"Choose from 1 to {len(front)}.")
        return front[int(wanted[0]) - 1]
    try:
        bounds = tuple(parse_bound(str(text)) for text in wanted)
    except InputError as error:
        example = f"{objective.objectives[-1].measure} <= 2"
        remedy = f'Give one number from 1 to {len(front)}, or bounds such as "{example}".'
        raise InputError(error.cause, remedy) from None
    for name in (one.measure for one in bounds if one.measure not in objective.measures):
        raise InputError(f"there is no measure {name!r}.", suggestion(name, objective.measures))
    if not (within := [point for point in front if point.meets(bounds)]):
        nearest = (max(front, key=lambda p: p.slack(b)).means[b.measure].value for b in bounds)
        raise InputError(
            f"no point of the front has {' and '.join(map(str, bounds))}.",
            f"Loosen it: the front reaches {listed([number(value) for value in nearest])}.",
        )
    free = [one for one in objective.objectives if all(one.measure != b.measure for b in bounds)]
    chosen = (free or objective.objectives)[0]
    return min(within, key=lambda point: chosen.loss(point.means[chosen.measure].value))


def mean_text(mean: Estimate) -> str:
    return number(mean.value) + f" ({span(mean.low, mean.high)})" * (mean.low < mean.high)


def against_defaults(point: Point, trade_offs: TradeOffs) -> str:
    """In which objectives a point was shown to differ from the baseline."""
    if point is trade_offs.baseline:
        return "the defaults"
    if point.conclusion == "better" and len(point.verdicts) > 1:
        return "better in all"
    parts = (
        f"{word} in {listed(names)}"
        for word in ("better", "worse")
        if (names := [name for name, v in point.verdicts.items() if v.conclusion == word])
    )
    return ", ".join(parts) or ("no clear difference" if trade_offs.fresh else "")


def leads(point: Point, trade_offs: TradeOffs) -> str:
    """The short form, for a terminal: only the objectives in which it was shown to be better."""
    if point is trade_offs.baseline:
        return "(the defaults)"
    names = [name for name, verdict in point.verdicts.items() if verdict.conclusion == "better"]
    return "all" if point.conclusion == "better" else ", ".join(names)


def labelled_points(trade_offs: TradeOffs) -> list[tuple[str, Point]]:
    """The front by number with the winner starred, or the nearest miss, and then the baseline."""
    points = [
        (f"{place}{'*' * (point is trade_offs.winner)}", point)
        for place, point in enumerate(trade_offs.front, 1)
    ]
    points = points or [("nearest", trade_offs.winner)]
    if trade_offs.baseline and all(point is not trade_offs.baseline for _, point in points):
        points.append(("–", trade_offs.baseline))
    return points


def has_intervals(trade_offs: TradeOffs) -> bool:
    return any(mean.low < mean.high for mean in trade_offs.winner.means.values())


def about_front(trade_offs: TradeOffs) -> str:
    if not trade_offs.front:
        return "The front is empty, since no configuration met the constraints."
    size = f"The front has {count(len(trade_offs.front), 'point')}"
    if not trade_offs.fresh:
        return f"{size}, by the search's estimates. Fresh runs have not measured them."
    beating = [str(n) for n, p in enumerate(trade_offs.front, 1) if p.conclusion == "better"]
    who = "No point was shown to beat"
    if beating:
        who = (
            f"Point {beating[0]} beats"
            if len(beating) == 1
            else f"Points {listed(beating, 20)} beat"
        )
    left = sum(point is not trade_offs.baseline for point in trade_offs.others)
    dropped = f" Those runs ruled out {left} more that the search had put forward." * bool(left)
    runs = "exact results" if _is_exact(trade_offs) else "fresh runs"
    return f"{size}, measured on {runs}.{dropped} {who} the defaults on every objective."


def about_constraints(record: Record, trade_offs: TradeOffs) -> list[str]:
    """A sentence for each constraint, with the winner's evidence."""
    sentences = []
    for one in record.objective.constraints:
        mean, standing = trade_offs.winner.means[one.measure], trade_offs.winner.standing(one)
        source = "in validation" if trade_offs.fresh else "by the search's estimate"
        words = f"{one} is {standing}: the mean is {mean_text(mean)} {source}."
        if baseline := trade_offs.baseline:
            words += f" The defaults have {number(baseline.means[one.measure].value)}."
        sentences.append(words)
    return sentences


def nothing_met(record: Record) -> str:
    bounds = listed(list(map(str, record.objective.constraints)))
    return (
        f"No configuration met {bounds}. This one came nearest. "
        f"Loosen the bound{'s' * (len(record.objective.constraints) > 1)}, widen the ranges or "
        "raise the budget."
    )


def _is_exact(trade_offs: TradeOffs) -> bool:
    return all(v.reach.scope == "same runs" for v in trade_offs.winner.verdicts.values())
