"""The warnings of a tuning: what a reader should know before relying on its result.

They are stored in best.json, so they name no folder and no time.
"""

from collections.abc import Iterator

from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.report.failures import group_failures
from tuner.report.text import count, listed, number, percent, shortened
from tuner.space import Number
from tuner.strategies.history import Candidates
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.scope import ignores_seed, is_constant
from tuner.tuning.pages.front import nothing_met
from tuner.tuning.pages.wording import baseline_name, changes, cost_name
from tuner.tuning.related_runs import describe, usable_history

MANY_FAILURES = 0.05
EDGE = 0.05  # of a range, on its own scale
FEWEST_VALUES = 4  # of an integer, for its range to have an end worth naming


def cautions(record: Record, findings: Findings) -> list[str]:
    return [
        *_about_progress(findings),
        *_about_constraints(record, findings),
        *_about_costs(record, findings),
        *_about_balance(record, findings),
        *_about_failures(record, findings),
        *_about_ranges(record, findings),
        *_about_baseline(record),
        *(_about_initial(record) if findings.finished and not findings.contenders else ()),
        *_about_history(record),
        *record.meta.get(Meta.CHANGED_FILES, {}).values(),
        *record.scenario.warnings,
    ]


def rewarding_failure(price: float, usual: float) -> str:
    return (
        f"`failure_cost` is {number(price)}, which is better than the {number(usual)} of a run "
        "that finishes, so failing is rewarded. Make it worse than any real cost, or remove it."
    )


def _about_progress(findings: Findings) -> Iterator[str]:
    if not findings.finished:
        yield "This tuning has not ended: these are its results so far. `tune resume` goes on."
    elif findings.verdict and not findings.verdict.complete:
        yield "Time ran out during validation, so the verdict rests on fewer runs than planned."
    if shared := [one.name for one in findings.classes if one.status == "shared gain"]:
        yield (
            f"The settings found for {listed(shared)} beat the winner on other classes too. "
            "A larger budget would probably find a better winner."
        )


def _about_constraints(record: Record, findings: Findings) -> Iterator[str]:
    if (trade_offs := findings.trade_offs) is None:
        return
    if not trade_offs.front:
        yield nothing_met(record)
    elif record.objective.constraints and not trade_offs.fresh:
        yield "No fresh runs have checked the constraints. `tune validate RUN` makes some."
    for one in record.objective.constraints if trade_offs.front else ():
        if trade_offs.winner.standing(one) == "met narrowly":
            yield (
                f"The winner meets {one} only narrowly: the interval of its mean reaches beyond "
                "the bound. `tune validate RUN` narrows it."
            )


def _about_history(record: Record) -> Iterator[str]:
    for source in usable_history(record.meta, record.scenario):
        if 2 * len(source.runs) < source.read or not source.runs:
            yield describe(source)


def _about_costs(record: Record, findings: Findings) -> Iterator[str]:
    finished, verdict = record.runs[record.runs.status == "ok"], findings.verdict
    if is_constant(record):
        value = f"({number(finished.cost.iloc[0])})" if finished.cost.nunique() == 1 else ""
        yield (
            f"Every configuration gave the same {cost_name(record)} {value or 'on an instance'}. "
            "Check with `tune check` that the parameters reach the solver, and that the right "
            "number is read from its output."
        )
        return
    if verdict and verdict.reach.scope == "same runs" and findings.winner != findings.baseline:
        yield (
            "The winner was judged on the same runs that chose it, so its gain may not carry over "
            "to other instances. Test it on some with `test_instances`, or with "
            "`tune validate RUN --instances PATTERN`."
        )
    views = map(record.judged_by, record.objective.criteria) if findings.trade_offs else [record]
    if not record.scenario.deterministic and all(map(ignores_seed, views)):
        yield (
            "The seed made no difference to any result. If it never does, say "
            "`deterministic: true`: that saves runs, and sets instances aside sooner."
        )


def _about_balance(record: Record, findings: Findings) -> Iterator[str]:
    if large := findings.dominance:
        subject = f"{large.kind.capitalize()} {large.name} dominates the mean"
        if large.of_spread:
            yield (
                f"{subject}: it makes {percent(large.share)} of the variation, so it largely "
                "decides the winner. With `normalize: true` every instance counts alike."
            )
        else:
            yield (
                f"{subject}: it makes {percent(large.share)} of its size, so a gain in percent "
                "says little about the others. With `normalize: true` its size does not count."
            )
    gains = findings.gains
    if gains is None or not gains.fresh:
        return
    losers = [name for name, result in gains.by_class.items() if result.gain.high < 0]
    if losers and len(gains.by_class) > 1 and not findings.trade_offs:
        yield f"On {listed(losers)} the winner is worse than the {baseline_name(record)}."


def _about_failures(record: Record, findings: Findings) -> Iterator[str]:
    runs, objective = findings.runs, record.objective
    if objective.failure_cost is not None:
        finished = runs[runs.status == "ok"]
        usual = objective.loss(finished.counted).groupby(finished.instance_id).median().max()
        if objective.loss(objective.failure_cost) < usual:
            yield rewarding_failure(objective.failure_cost, objective.cost(usual))
    own = runs.failed[runs.config_id == findings.winner]
    if own.any():
        yield f"The winner failed in {own.sum():,} of its {count(len(own), 'run')}."
    crashes = [kind for kind in group_failures(record) if kind.status != "timeout"]
    if crashes or runs.failed.mean() >= MANY_FAILURES:
        cause = shortened(crashes[0].example.message.partition("\n")[0], 200) if crashes else ""
        yield (
            f"{runs.failed.sum():,} of all {count(len(runs), 'run')} failed or timed out."
            + (f" The most frequent error: {cause}" if cause else "")
        )


def _about_ranges(record: Record, findings: Findings) -> Iterator[str]:
    """A setting that the search moved to a bound may want to go further."""
    space, winner = record.scenario.space, record.configs[findings.winner]
    searched = not findings.contenders and not is_constant(record)
    for name, value in changes(winner, space.baseline()).items() if searched else ():
        parameter = space.by_name[name]
        if not isinstance(parameter, Number) or not (bounds := parameter.bounds(winner)):
            continue
        low, high = bounds
        if not isinstance(value, int | float) or not low <= value <= high:
            continue
        position = float(parameter.to_unit(value, low, high))
        is_wide = high - low >= FEWEST_VALUES - 1 if parameter.integer else high > low
        if is_wide and (value in bounds or not EDGE < position < 1 - EDGE):
            yield (
                f"{name} = {value} is {'at' if value in bounds else 'near'} the end of "
                f"its range, {low:g} to {high:g}. If the solver takes "
                f"{'larger' if position > 0.5 else 'smaller'} values, widen it and tune again."
            )


def _about_baseline(record: Record) -> Iterator[str]:
    if names := list(record.scenario.space.stand_ins):
        yield (
            f"No default is given for {listed(names)}, so the first choice or the middle of the "
            "range stands in. Give your current settings as `default` to be compared with those."
        )


def _about_initial(record: Record) -> Iterator[str]:
    initial, ran = record.scenario.initial, set(record.runs.config_id)
    candidates = Candidates(record.configs if initial else ())
    if missed := [n for n, config in enumerate(initial, 1) if candidates.find(config) not in ran]:
        yield (
            f"{len(missed):,} of the {len(initial):,} `initial` configurations never ran, "
            f"such as number {missed[0]}: the tuner did not get to them. Try a larger budget; "
            "a strategy of your own has to ask for them."
        )
