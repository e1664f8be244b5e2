"""The findings of a tuning in plain words, the same for the terminal and the page."""

from collections.abc import Iterator
from typing import Any

from tuner.engine.record import Record
from tuner.report.text import count, listed, number, percent
from tuner.space import Config
from tuner.stats.intervals import Estimate
from tuner.strategies.history import Candidates
from tuner.tuning.analysis.classes import ClassFinding
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.paired_comparison import PairedGain
from tuner.tuning.analysis.verdict import Verdict

MANY_FAILURES = 0.05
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
    return "score" if record.objective.maximize else "cost"


def changes(config: Config, reference: Config) -> dict[str, Any]:
    """The settings in which a configuration departs from another."""
    return {name: value for name, value in config.items() if reference.get(name) != value}


def by_importance(config: Config, changed: Config, shares: dict[str, float]) -> list[str]:
    """The parameters with the changed ones first, and among those the important ones."""
    return sorted(config, key=lambda name: (name not in changed, -shares.get(name, 0)))


def relative_gain(record: Record, result: PairedGain) -> float | None:
    """The gain as a part of the reference's cost, where that means something."""
    ours, theirs = result.costs
    return None if ours * theirs < 0 else record.objective.relative_gain(ours, theirs)


def interval(estimate: Estimate) -> str:
    return f"{number(estimate.low, 3)} to {number(estimate.high, 3)}"


def headline(record: Record, findings: Findings) -> str:
    verdict, defaults = findings.verdict, baseline_name(record)
    if findings.winner == findings.baseline:
        return f"Nothing beat the {defaults}" + ("" if findings.finished else " so far")
    if verdict is None:
        return "Not validated" if findings.finished else "Not validated yet"
    if verdict.conclusion == "inconclusive":
        return f"Not shown to be better than the {defaults}"
    return f"{verdict.conclusion.capitalize()} than the {defaults}"


def how_much(record: Record, findings: Findings) -> str:
    """The size of the winner's gain over the baseline, in a sentence or two."""
    gains = findings.gains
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
    if not gains.fresh:
        return f"In the search, the {sentence}"
    if gain.low == gain.high:
        return f"The {sentence}"
    return f"The {sentence} The 95% interval of the gain is {interval(gain)}."


def how_sure(record: Record, findings: Findings) -> str:
    """What the verdict rests on, and what to do about it."""
    verdict = findings.verdict
    if findings.winner == findings.baseline:
        return "Better settings may exist: a larger budget or wider ranges could find them."
    if verdict is None or verdict.gains is None:
        remedy = "Give `validation` more runs" if findings.finished else "Resume the run"
        return f"The runs that chose the winner flatter it. {remedy} to get a verdict."
    return " ".join([_evidence(verdict, verdict.gains.overall), *_advice(record, verdict)])


def _evidence(verdict: Verdict, result: PairedGain) -> str:
    pairs, instances = count(result.blocks, "pair"), count(result.instances, "instance")
    if verdict.basis == "known results":
        return (
            f"The target is deterministic, so this is the result on {instances} that the search "
            "used. It says nothing about others."
        )
    if verdict.basis == "fresh seeds":
        if result.instances == 1:
            return f"This rests on {pairs} of runs with fresh seeds, and holds for this instance."
        return (
            f"This rests on {pairs} of runs with fresh seeds on {instances} that the search used, "
            "so it holds for these instances only."
        )
    unseen = result.instances - len(verdict.seen_classes)
    source = count(unseen, "test instance")
    if verdict.basis == "set aside":
        source = f"{count(max(unseen, 1), 'instance')} set aside before the search"
    if verdict.seen_classes:
        source += f", and on fresh seeds for {listed(verdict.seen_classes)}, with none to spare"
    return (
        f"This rests on {pairs} of runs on {source}. "
        f"The winner leads on {result.instances_won} of {instances}."
    )


def _advice(record: Record, verdict: Verdict) -> Iterator[str]:
    assert verdict.gains is not None
    result = verdict.gains.overall
    if verdict.fails_more:
        ours, theirs = result.failures
        yield f"The winner fails more often: in {count(ours, 'run')} against {theirs}."
    if verdict.conclusion == "worse":
        yield f"Keep the {baseline_name(record)}."
    elif (
        verdict.conclusion == "better" or verdict.fails_more or result.gain.low == result.gain.high
    ):
        return
    elif verdict.held_out and verdict.at_hand and verdict.at_hand.low > 0 and result.blocks > 1:
        these = "that instance" if result.instances == 1 else "these instances"
        yield f"On {these} alone the gain is clear. To speak for others, it takes more instances."
    else:
        yield "The difference may be chance. More `validation` runs would narrow the interval."


def about_classes(record: Record, findings: Findings) -> str | None:
    """Whether any class wants something else. None with one class."""
    if len(findings.classes) < 2:
        return None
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


def cautions(record: Record, findings: Findings) -> list[str]:
    """What a reader should know before relying on the result."""
    return [
        *_about_progress(findings),
        *_about_balance(record, findings),
        *_about_failures(findings),
        *_about_baseline(record),
        *(about_initial(record) if findings.finished else ()),
        *record.scenario.warnings,
    ]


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
    if losers and len(gains.by_class) > 1:
        yield f"On {listed(losers)} the winner is worse than the {baseline_name(record)}."
    instances = record.scenario.test_instances or record.scenario.instances
    names = dict.fromkeys(instance.class_name for instance in instances)
    if findings.finished and (missed := [name for name in names if name not in gains.by_class]):
        yield f"Validation had too few runs to reach {listed(missed)}."


def _about_failures(findings: Findings) -> Iterator[str]:
    runs = findings.runs
    own = runs.failed[runs.config_id == findings.winner]
    if own.any():
        yield f"The winner failed in {own.sum():,} of its {count(len(own), 'run')}."
    if runs.failed.mean() >= MANY_FAILURES:
        yield f"{runs.failed.sum():,} of all {count(len(runs), 'run')} failed or timed out."


def _about_baseline(record: Record) -> Iterator[str]:
    if names := list(record.scenario.space.stand_ins):
        yield (
            f"No default is given for {listed(names)}, so the first choice or the middle of the "
            "range stands in. Give your current settings as `default` to be compared with those."
        )


def about_initial(record: Record) -> Iterator[str]:
    """A warning if some of the user's `initial` configurations never ran."""
    initial, ran = record.scenario.initial, set(record.runs.config_id)
    candidates = Candidates(record.configs if initial else ())
    if missed := [n for n, config in enumerate(initial, 1) if candidates.find(config) not in ran]:
        yield (
            f"{len(missed):,} of the {len(initial):,} `initial` configurations never ran, "
            f"such as number {missed[0]}: the tuner did not get to them. Try a larger budget."
        )
