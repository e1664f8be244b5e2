"""The key `history`: earlier runs are stored with a tuning, and shown to its search as priors."""

from collections.abc import Collection, Mapping
from typing import Any

from tuner.formats import Meta
from tuner.report.text import count
from tuner.space import Instance, Scenario
from tuner.strategies.blocks import Block
from tuner.strategies.budget import Budget
from tuner.strategies.history import Candidates, History
from tuner.tuning.analysis.stored_history import StoredBlocks
from tuner.tuning.earlier_runs import EarlierRuns, read_earlier_runs

MOST_SOURCES = 8
FEWEST_CONFIGS = 2  # for a source to say anything about settings


def read_history(scenario: Scenario) -> list[EarlierRuns]:
    if len(scenario.history) > MOST_SOURCES:
        cause = f"`history` has {len(scenario.history)} sources."
        remedy = f"Name at most {MOST_SOURCES}. Runs of one solver may be joined in one CSV file."
        raise scenario.places.error(("history",), cause, remedy)
    with scenario.places.at("history"):
        return [
            read_earlier_runs(s, scenario, scenario.objective.measure) for s in scenario.history
        ]


def usable_history(meta: Mapping[str, Any], scenario: Scenario) -> list[EarlierRuns]:
    """A tuning's earlier runs, less those on its verdict's instances: no search may see these."""
    aside = [scenario.instances[number] for number in meta.get(Meta.SET_ASIDE, ())]
    unseen = {one.name for one in (*aside, *scenario.test_instances)}
    return [_without(EarlierRuns.from_stored(one), unseen) for one in meta.get(Meta.HISTORY, ())]


def history_key(meta: Mapping[str, Any]) -> list[int]:
    """What the verdict's seeds also depend on: an earlier tuning may have had the same seed."""
    sources = map(EarlierRuns.from_stored, meta.get(Meta.HISTORY, ()))
    return [sum(seed for _, _, seed, *_ in source.runs) for source in sources if source.runs]


def describe(source: EarlierRuns) -> str:
    used = f"{source.label}: {len(source.runs):,} of {count(source.read, 'earlier run')} used."
    return " ".join([used, *source.notes])


def _without(source: EarlierRuns, unseen: Collection[str]) -> EarlierRuns:
    kept = [run for run in source.runs if run[1] not in unseen]
    left = len(source.runs) - len(kept)
    notes = [f"{left:,} were on instances that are kept for the verdict."] if left else []
    return EarlierRuns(source.label, source.configs, kept, source.read, [*source.notes, *notes])


def as_histories(sources: list[EarlierRuns], scenario: Scenario) -> list[History]:
    """Each source on its own, since the costs of two need not be comparable."""
    histories = []
    for source in sources:
        if len({run[0] for run in source.runs}) >= FEWEST_CONFIGS:
            scores = _as_history(source, source.runs, scenario).scores()
            # Of too many configurations, a model takes the last ones: let those be the best.
            runs = sorted(source.runs, key=lambda run: -scores[run[0]])
            histories.append(_as_history(source, runs, scenario))
    return histories


def _as_history(source: EarlierRuns, runs: list[Any], scenario: Scenario) -> History:
    today, usual_class = (
        {one.name: one for one in scenario.instances},
        scenario.instances[0].class_name,
    )
    positions = {name: n for n, name in enumerate(dict.fromkeys(run[1] for run in runs))}
    instances = [today.get(name) or Instance(str(name), None, usual_class) for name in positions]
    blocks = [Block(positions[name], seed) for _, name, seed, *_ in runs]
    numbers = {block: number for number, block in enumerate(dict.fromkeys(blocks))}
    stored = StoredBlocks(instances, list(numbers), once=False)
    history = History(scenario, stored, Candidates(source.configs), Budget(len(runs)), width=1)
    for (config, *_, status, cost), block in zip(runs, blocks, strict=True):
        history.note_request(config, numbers[block])
        history.note_result(config, numbers[block], status, cost)
    return history
