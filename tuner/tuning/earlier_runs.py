"""Earlier runs to learn from, brought into today's space and under today's names of instances."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from tuner.errors import shown
from tuner.formats import Phase
from tuner.space import Choice, Config, Number, Parameter, Scenario, Setting, Space, key_of
from tuner.space.language.values import quoted
from tuner.space.reading.instance_names import match_names, tidy_name
from tuner.space.reading.table_cells import finite, setting_of
from tuner.tuning.earlier_sources import WrittenRun, WrittenRuns, written_runs

MOST_RUNS = 20_000  # of one source
_MOST_OF_A_LEADER = 100  # runs that a good configuration is sure to keep, beyond that limit
_BARELY = 0.02  # of a range, on its own scale

EarlierRun = tuple[int, str | None, int, str, float | None]  # config, instance, seed, status, cost


@dataclass(frozen=True)
class EarlierRuns:
    """The runs of one source that today's tuning can use, out of `read`.

    Each configuration is valid today. A run's cost is None unless its status is `ok` or `capped`.
    Its instance is None if the source names none, and keeps its old name if it is gone.
    """

    label: str
    configs: list[Config]
    runs: list[EarlierRun]
    read: int
    notes: list[str]

    def to_stored(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "configs": self.configs,
            "runs": list(map(list, self.runs)),
            "read": self.read,
            "notes": self.notes,
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        runs: list[Any] = list(map(tuple, stored["runs"]))
        return cls(stored["label"], stored["configs"], runs, stored["read"], stored["notes"])


class _UnusableError(Exception):
    """Why a run is left out, and an example."""


def read_earlier_runs(source: Any, scenario: Scenario, measure: str = "cost") -> EarlierRuns:
    """Read a stored run, a CSV file or a DataFrame. A path starts at the space file's folder."""
    written = written_runs(source, scenario, measure)
    valid: dict[int, Config] = {}
    problems: dict[int, tuple[str, ...]] = {}
    for number in {run.config for run in written.runs}:
        try:
            valid[number] = _fitted(written.configs[number], written.fixed, scenario.space)
        except _UnusableError as error:
            problems[number] = error.args
    usable, left_out, examples = [], Counter[str](), dict[str, str]()
    for run in written.runs:
        if problem := _problem(run) or problems.get(run.config):
            reason, *example = problem
            left_out[reason] += 1
            examples.setdefault(reason, "".join(f" (such as {one})" for one in example))
        else:
            usable.append(_settled(run, scenario))
    notes = [f"{_runs(n)} left out: {why}{examples[why]}." for why, n in left_out.most_common()]
    if len(usable) > MOST_RUNS:
        notes.append(
            f"{_runs(len(usable) - MOST_RUNS)} left out: the limit is {MOST_RUNS:,}, "
            "of which half are the best configurations' and half a sample of the rest."
        )
        usable = _chosen(usable, scenario)
    names = _todays_names(written, usable, scenario)
    numbering: dict[Hashable, int] = {}
    configs: list[Config] = []
    renamed = []
    for run in usable:
        config = valid[run.config]
        number = numbering.setdefault((*config, *map(key_of, config.values())), len(numbering))
        configs += [config] * (number == len(configs))
        renamed.append(run._replace(config=number, instance=names.get(run.instance)))
    runs: list[Any] = [(*run[:3], run.status, run.cost) for run in _with_seed_numbers(renamed)]
    filled = {
        name
        for n in {run.config for run in usable}
        for name in valid[n].keys() - written.configs[n]
    }
    notes += _changes(written, usable, filled, names, scenario)
    return EarlierRuns(written.label, configs, runs, len(written.runs), notes)


def _runs(count: int) -> str:
    return "1 run was" if count == 1 else f"{count:,} runs were"


def _problem(run: WrittenRun) -> tuple[str, ...]:
    if run.phase == Phase.SHORT:
        return ("short runs, below the full fidelity",)
    if run.status == "unfinished" or (run.status == "capped" and run.cost is None):
        return ("not finished",)
    return ()


def _settled(run: WrittenRun, scenario: Scenario) -> WrittenRun:
    """The run with the status and cost that it would have had as one of ours."""
    is_anytime = scenario.target and scenario.target.is_anytime
    if run.cost is None:
        return run._replace(status="invalid") if run.status == "ok" else run
    if run.status == "timeout" and is_anytime:
        return run._replace(status="ok")
    return run if run.status in ("ok", "capped") else run._replace(cost=None)


def _with_seed_numbers(runs: list[WrittenRun]) -> Iterable[WrittenRun]:
    """Seeds that are words get numbers. Without seeds, a run's repeats count as 0, 1, 2."""
    words: dict[Hashable, int] = {}
    repeats = Counter[Hashable]()
    for run in runs:
        if run.seed is None:
            yield run._replace(seed=repeats[run.config, run.instance])
            repeats[run.config, run.instance] += 1
        elif isinstance(run.seed, int) and 0 <= run.seed < 2**62:
            yield run
        else:
            yield run._replace(seed=2**62 + words.setdefault(run.seed, len(words)))


def _fitted(values: Config, fixed: Mapping[str, Any], space: Space) -> Config:
    """Today's configuration for these values. What was fixed then has the value that it had."""

    def pick(parameter: Parameter, low: Any, high: Any) -> Setting:
        if parameter.name not in values and parameter.name not in fixed:
            return parameter.default
        value = setting_of(parameter, values.get(parameter.name, fixed.get(parameter.name)))
        if isinstance(parameter, Choice):
            if matches := parameter.matching(value):
                return matches[0]
            raise _UnusableError(f"{parameter.name} is not one of today's choices", quoted(value))
        if parameter.is_special(value):
            return value
        if _is_near(parameter, value, low, high):
            return round(value) if parameter.integer else value
        problem = "outside today's range" if isinstance(value, int | float) else "not a number"
        raise _UnusableError(f"{parameter.name} is {problem}", quoted(value))

    if not any(name in values for name in space.names):
        raise _UnusableError("no value for any of today's parameters")
    config = space.build(pick)
    if objection := space.objection(config):
        raise _UnusableError(f"not allowed today, as {objection}")
    return config


def _is_near(number: Number, value: Any, low: float, high: float) -> bool:
    """Whether a value is in the range, or so close that the end can stand for it."""
    if type(value) not in (int, float) or finite(value) is None:
        return False
    if low <= value <= high:
        return True
    if value in (0, -1) or (number.log and value < 0):  # these mean "off" or "automatic"
        return False
    value, low, high = map(math.log if number.log else float, (value, low, high))
    return bool(max(low - value, value - high) <= _BARELY * (high - low))


def _chosen(runs: list[WrittenRun], scenario: Scenario) -> list[WrittenRun]:
    """The best configurations' runs show where to search, and a sample shows where not to."""
    table = pd.DataFrame(runs).sample(frac=1, random_state=0)
    loss = scenario.objective.loss(table.cost.astype(float).where(table.status == "ok"))
    by_instance = loss.fillna(math.inf).groupby(table.instance.fillna(""))
    place = (by_instance.rank() - 0.5) / by_instance.transform("size")
    by_config = place.groupby(table.config)
    # One lucky run must not make a leader, so each mean starts with two middling runs.
    merit = (by_config.transform("sum") + 1) / (by_config.transform("size") + 2)
    leaders = merit[by_config.cumcount() < _MOST_OF_A_LEADER].nsmallest(MOST_RUNS // 2).index
    others = table.index.difference(leaders, sort=False)[: MOST_RUNS - len(leaders)]
    return [runs[position] for position in np.sort(np.concatenate([leaders, others]))]


def _todays_names(
    written: WrittenRuns, runs: list[WrittenRun], scenario: Scenario
) -> dict[str | None, str]:
    """Each old name's instance today, if just one fits it and no other name does."""
    old = {run.instance: written.files.get(run.instance) for run in runs if run.instance}
    matches = match_names(old, scenario.all_instances, [scenario.folder])
    rivals = defaultdict(set)
    for name, instances in matches.instances_of.items():
        rivals[instances[0]].add(tidy_name(name))
    taken = {instance.name for instance in scenario.all_instances}
    names: dict[str | None, str] = {}
    for name in old:
        instances = matches.instances_of.get(name, [])
        if len(instances) == 1 and len(rivals[instances[0]]) == 1:
            names[name] = instances[0].name
        else:
            names[name] = f"{name} (earlier)" if name in taken else name
    return names


def _changes(
    written: WrittenRuns,
    runs: list[WrittenRun],
    filled: set[str],
    names: Mapping[str | None, str],
    scenario: Scenario,
) -> list[str]:
    """Notes on what differs from today in the runs that are used."""
    space, notes = scenario.space, []
    today = {instance.name for instance in scenario.all_instances}
    lists = {
        "Parameters that are not tuned today were dropped": [
            name for name in written.parameters if name not in space.by_name
        ],
        "Parameters without a value count as at their defaults": [
            name for name in space.names if name in filled and name not in written.fixed
        ],
        "Instances that are not among today's": [n for n in names.values() if n not in today],
    }
    for title, found in lists.items():
        rest = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
        notes += [f"{title}: {', '.join(map(shown, found[:5]))}{rest}."] * bool(found and runs)
    if failed := sum(run.cost is None for run in runs):
        notes.append(f"{_runs(failed)} counted as failed: the status says so, or there is no cost.")
    return notes
