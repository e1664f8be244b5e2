"""The findings of a tuning in plain words, the same for the terminal and the page."""

import shlex
from collections.abc import Iterator
from typing import Any

from tuner.engine.record import Record
from tuner.formats import COST
from tuner.report.text import count, listed, number, percent, span
from tuner.space import Config
from tuner.stats.intervals import Estimate
from tuner.stats.objective import Objective
from tuner.tuning.analysis.classes import ClassFinding
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.paired_comparison import PairedGain
from tuner.tuning.analysis.scope import is_constant
from tuner.tuning.analysis.settling import rules_out_gain, settlement
from tuner.tuning.analysis.verdict import Verdict
from tuner.tuning.pages.front import against_defaults, nothing_met
from tuner.tuning.pages.guidance import about_discovery

SCOPES = {
    "new instances": "on new instances",
    "new seeds": "on these instances, with new seeds",
    "same runs": "on the same runs that chose it",
}
CONTENDER_COLUMNS = ["configuration", "mean", "failed", "gain over defaults", "", "over best", ""]
CLASS_FINDINGS = {
    "differs": "differs",
    "same": "prefers the winner",
    "unconfirmed": "not confirmed",
    "shared gain": "helps other classes too",
    "not searched": "not looked for",
}


def baseline_name(record: Record) -> str:
    return "stand-in defaults" if record.scenario.space.stand_ins else "defaults"


def cost_name(record: Record) -> str:
    if record.objective.measure != COST:
        return record.objective.measure
    return "score" if record.objective.maximize else "cost"


def changes(config: Config, reference: Config) -> dict[str, Any]:
    """The settings in which a configuration departs from another."""
    return {n: value for n, value in config.items() if n not in reference or reference[n] != value}


def by_importance(config: Config, changed: Config, shares: dict[str, float]) -> list[str]:
    """The parameters with the changed ones first, and among those the important ones."""
    return sorted(config, key=lambda name: (name not in changed, -shares.get(name, 0)))


def relative_gain(record: Record, result: PairedGain) -> float | None:
    """The gain as a part of the reference's cost, where that means something."""
    ours, theirs = result.costs
    return None if ours * theirs < 0 else record.objective.relative_gain(ours, theirs)


def interval(estimate: Estimate) -> str:
    return span(estimate.low, estimate.high)


def verdict_word(findings: Findings) -> str:
    """The conclusion. A trade-off has none: more runs would not make it better or worse."""
    verdict = findings.verdict
    return verdict.conclusion if verdict and not verdict.is_trade else ""


def headline(record: Record, findings: Findings) -> str:
    """The verdict with its scope, in a few words."""
    verdict, defaults = findings.verdict, baseline_name(record)
    if (trade_offs := findings.trade_offs) and not trade_offs.front:
        return "No configuration met the constraints" + ("" if findings.finished else " so far")
    if findings.winner == findings.baseline and record.objective.further:
        return f"The {defaults} are the balanced point of the front"
    if findings.winner == findings.baseline:
        return f"Nothing beat the {defaults}" + ("" if findings.finished else " so far")
    if verdict is None:
        return "Not validated" if findings.finished else "Not validated yet"
    claim = f"than the {defaults} {SCOPES[verdict.reach.scope]}"
    if trade_offs and verdict.conclusion == "inconclusive":
        if trade_offs.breaks_defaults(record.objective):
            return f"Meets the constraints, which the {defaults} do not"
        if {one.conclusion for one in trade_offs.winner.verdicts.values()} != {"inconclusive"}:
            differences = against_defaults(trade_offs.winner, trade_offs).replace(", w", " and w")
            return f"The balanced point is {differences} {claim}"
    elif record.objective.further:
        claim = f"in every objective {claim}"
    if verdict.conclusion == "inconclusive":
        return f"Not shown to be better {claim}"
    but = ", but it fails on some runs that they finish" if verdict.fails_alone_on else ""
    return f"{verdict.conclusion.capitalize()} {claim}{but * (verdict.conclusion == 'better')}"


def how_much(record: Record, findings: Findings) -> str:
    """The size of the winner's gain over the baseline, in a sentence or two."""
    gains, verdict = findings.gains, findings.verdict
    if findings.winner == findings.baseline:
        return f"The best configuration found is the {baseline_name(record)} themselves."
    if gains is None:
        return f"The winner and the {baseline_name(record)} have not run on the same instances."
    gain = gains.overall.gain
    if record.objective.normalize:
        size = f"{number(abs(gain.value), 3)} standard deviations of an instance's results"
    else:
        share = relative_gain(record, gains.overall)
        size = number(abs(gain.value), 3) + (f" ({percent(abs(share))})" if share else "")
    direction = record.objective.change(gain.value)
    change = f"{direction} by {size}" if gain.value else "the same"
    sentence = f"winner's mean {cost_name(record)} is {change}."
    if verdict is None or not gains.fresh:
        return f"In the search, the {sentence}"
    words = [f"The {sentence}"]
    if gain.low != gain.high:
        points = len(verdict.plan.contenders) if findings.trade_offs else 1
        chances = {"look": verdict.plan.look, "candidate": points}
        reasons = listed([count(n, noun) for noun, n in chances.items() if n > 1])
        allowing = f", widened for {reasons}," if reasons else ""
        words.append(f"The 95% interval of the gain{allowing} is {interval(gain)}.")
    for one in record.objective.further if findings.trade_offs else ():
        assert findings.trade_offs is not None
        if other := findings.trade_offs.winner.verdicts[one.measure].gains:
            words.append(_in_further(one, other.overall))
    if any(failures := gains.overall.failures):
        words.append(
            f"The winner failed in {failures[0]:,} of {count(gains.overall.blocks, 'run')}, "
            f"and the {baseline_name(record)} in {failures[1]:,}."
        )
    return " ".join(words)


def _in_further(objective: Objective, result: PairedGain) -> str:
    gain, share = result.gain, objective.relative_gain(*result.costs)
    if not gain.value:
        return f"Its mean {objective.measure} is the same."
    size = number(abs(gain.value), 3) + (f" ({percent(abs(share))})" if share else "")
    spread = f" The interval of that gain is {interval(gain)}." if gain.low != gain.high else ""
    return f"Its mean {objective.measure} is {objective.change(gain.value)} by {size}.{spread}"


def how_sure(record: Record, findings: Findings) -> str:
    """What the verdict rests on, and what to do about it."""
    verdict = findings.verdict
    if is_constant(record):
        return "No setting changed any result, so there was nothing to choose by."
    if findings.winner == findings.baseline:
        return "Better settings may exist: a larger budget or wider ranges could find them."
    if verdict is None or verdict.gains is None:
        remedy = _validate(record) if findings.finished else "`tune resume`"
        return f"The runs that chose the winner flatter it. For a verdict: {remedy}"
    is_open = not verdict.fails_more and not verdict.is_trade
    words = [_evidence(verdict, verdict.gains.overall), *_doubts(record, verdict)]
    if verdict.conclusion == "inconclusive" and findings.finished and is_open:
        words += _way_to_settle(record, verdict, verdict.gains.overall)
    return " ".join(words)


def keep_baseline(record: Record, findings: Findings) -> str | None:
    """Why the winner should not be used, if that is so."""
    verdict, defaults = findings.verdict, baseline_name(record)
    if findings.trade_offs and not findings.trade_offs.front:
        return nothing_met(record)
    if verdict is None or not verdict.keep_baseline:
        return None
    fault = "was worse than" if verdict.conclusion == "worse" else "fails more often than"
    return f"this configuration {fault} the {defaults} in validation. Keep the {defaults}."


def _evidence(verdict: Verdict, result: PairedGain) -> str:
    pairs, instances = count(result.blocks, "pair"), count(result.instances, "instance")
    if verdict.reach.scope == "same runs":
        return (
            f"The seed makes no difference, so this is a fact about the runs on {instances}. "
            "It has no confidence level, and says nothing about other instances."
        )
    if verdict.reach.scope == "new seeds":
        these = "this instance" if result.instances == 1 else "these instances"
        return (
            f"This rests on {pairs} of runs with new seeds on {instances}, "
            f"and holds for {these} only."
        )
    seen = verdict.reach.seen_classes
    source = f"{count(max(result.instances - len(seen), 1), 'instance')} that no search has seen"
    if seen:
        source += f", and on new seeds for {listed(seen)}, with none to spare"
    return (
        f"This rests on {pairs} of runs on {source}. "
        f"The winner leads on {result.instances_won} of {instances}."
    )


def _doubts(record: Record, verdict: Verdict) -> Iterator[str]:
    if left_out := [record.scenario.all_instances[n].name for n in verdict.reach.left_out]:
        weight = "They could turn it." if verdict.could_turn else ""
        yield (
            f"It has not run on {len(left_out):,} of the "
            f"{count(len(verdict.plan.verdict_instances), 'instance')}: {listed(left_out)}. "
            f"{weight}"
        ).strip()
    if verdict.fails_alone_on:
        names, defaults = listed(list(verdict.fails_alone_on)), baseline_name(record)
        has_names = record.scenario.instances[0].value is not None
        yield f"The winner has failed where the {defaults} did not{f', on {names}' * has_names}."
    if verdict.keep_baseline:
        until = "" if verdict.conclusion == "worse" else " until that is mended"
        yield f"Keep the {baseline_name(record)}{until}."


def _way_to_settle(record: Record, verdict: Verdict, result: PairedGain) -> Iterator[str]:
    needs, gain = settlement(verdict), result.gain
    if rules_out_gain(record, result) and not verdict.reach.left_out:
        most = "" if gain.high <= 0 else f": it is at most {_share(record, result, gain.high)}"
        yield f"The runs rule out any gain worth having{most}."
        if gain.value <= 0:
            return
    if verdict.held_out and verdict.at_hand and verdict.at_hand.low > 0 and result.blocks > 1:
        these = "that instance" if result.instances == 1 else "these instances"
        yield f"On {these} alone the gain is clear."
    if needs and needs.runs:
        lean = ", probably against the winner" if gain.value < 0 else ""
        yield (
            f"About {count(needs.runs, 'more run')} should settle it{lean}: "
            f"{_validate(record, runs=needs.runs)}"
        )
    elif needs and needs.instances:
        yield (
            f"More seeds would not help. Only more instances can settle it, about "
            f"{needs.instances:,}: {_validate(record, instances='PATTERN')}"
        )
    elif verdict.reach.scope != "same runs":
        more = {"instances": "PATTERN"} if verdict.held_out else {"runs": 6 * result.blocks}
        yield (
            "The two are so close that even a hundred times the evidence would hardly tell them "
            f"apart. To narrow the interval: {_validate(record, **more)}"
        )


def _share(record: Record, result: PairedGain, gain: float) -> str:
    if record.objective.normalize:
        return f"{number(gain, 2)} standard deviations"
    return percent(gain / abs(result.costs[1]))


def _validate(record: Record, **options: int | str) -> str:
    """The command that adds evidence to this run."""
    if record.folder is None:
        arguments = "".join(f", {key}={value!r}" for key, value in options.items())
        return f"tune with `out=FOLDER`, then call `tuner.validate(FOLDER{arguments})`"
    flags = "".join(f" --{key} {value}" for key, value in options.items())
    return f"`tune validate {shlex.quote(str(record.folder))}{flags}`"


def contender_rows(record: Record, findings: Findings) -> list[list[str]]:
    """For each given configuration, the entries under CONTENDER_COLUMNS."""

    def outcome(verdict: Verdict | None) -> list[str]:
        if verdict is None or verdict.gains is None:
            return ["", ""]
        gain = verdict.gains.overall.gain
        spread = "" if gain.low == gain.high else f" ({interval(gain)})"
        return [number(gain.value, 3, signed=True) + spread, verdict.conclusion]

    return [
        [
            one.label,
            number(gains.overall.costs[0]),
            str(gains.overall.failures[0]),
            *outcome(one.verdict),
            *outcome(one.against_best),
        ]
        for one in findings.contenders
        if (gains := one.verdict.gains)
    ]


def about_classes(record: Record, findings: Findings) -> str | None:
    """Whether any class wants something else. None with one class and no features."""
    sentences = [_about_each_class(record, findings), about_discovery(record, findings)]
    return " ".join(filter(None, sentences)) or None


def _about_each_class(record: Record, findings: Findings) -> str | None:
    if len(findings.classes) < 2 or findings.contenders:
        return None
    if findings.trade_offs:
        return "With several objectives or constraints, classes get no settings of their own."
    if apart := [one.name for one in findings.classes if one.differs]:
        verb = "gains from settings of its" if len(apart) == 1 else "gain from settings of their"
        return f"{'Class' if len(apart) == 1 else 'Classes'} {listed(apart)} {verb} own."
    if any(one.status != "not searched" for one in findings.classes):
        return "No class was shown to gain from settings of its own."
    if not findings.finished:
        return "The classes' own settings have not been checked yet."
    lack = "`validation` runs" if record.scenario.validation == 0 else "a larger budget"
    return f"The classes' own settings were not looked for: that takes {lack}."


def class_gain(one: ClassFinding) -> str:
    """What a class that differs gains over the winner."""
    own = one.cells[one.name]
    return percent(own.relative) if own.relative else number(own.gain.value, 3)
