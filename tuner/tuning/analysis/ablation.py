"""The path from the baseline to the winner, one change at a time.

Every configuration on it goes through the space, so conditions, dependent bounds and forbidden
rules hold for it.
"""

from collections.abc import Collection
from dataclasses import dataclass

from tuner.engine.record import Record
from tuner.space import Config, Space
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.paired_comparison import PairedGain, paired_gain, paired_in_search
from tuner.tuning.analysis.search_model import SearchModel

MOST_STEPS = 8
FEWEST_PAIRS = 5


@dataclass(frozen=True)
class AblationStep:
    """One step on the path from the baseline to the winner."""

    changes: Config
    estimated: float  # gain over the baseline with all changes so far
    measured: PairedGain | None  # the same, if the search ran this very configuration
    is_rest: bool  # it holds all the changes that have no step of their own


def ablation_path(
    record: Record, findings: Findings, model: SearchModel, names: Collection[str]
) -> list[AblationStep]:
    """Greedy ablation (Fawcett and Hoos 2016): always the change that the model values most.

    Only the parameters in `names` get a step of their own. Without such a step there is no path.
    """
    space, goal = model.space, record.configs[findings.winner]
    current, steps = space.baseline(), list[AblationStep]()
    start = model.losses(space.encode([current]))[0]
    while current != goal:
        moves = _moves(space, names, current, goal) if len(steps) < MOST_STEPS - 1 else []
        if not moves and not steps:
            break
        losses = model.losses(space.encode(moves or [goal]))
        following = moves[losses.argmin()] if moves else goal
        changes = {name: following[name] for name in differing(following, current)}
        measured = _measured(record, findings, following)
        steps.append(AblationStep(changes, float(start - losses.min()), measured, not moves))
        current = following
    return steps


def differing(config: Config, reference: Config) -> list[str]:
    """The parameters of a configuration that the reference lacks or sets otherwise."""
    return [name for name in config if not agree(config, reference, name)]


def agree(first: Config, second: Config, name: str) -> bool:
    """Whether both have the same value for a parameter, or both lack it. None is a value."""
    return (name in first, first.get(name)) == (name in second, second.get(name))


def _moves(space: Space, names: Collection[str], current: Config, goal: Config) -> list[Config]:
    """One parameter takes the winner's value. Those that it activates take theirs with it."""
    moves = []
    for name in differing(goal, current):
        if name in names and name in current:
            moved = space.complete({**current, name: goal[name]}, goal)
            if agree(goal, moved, name) and space.allows(moved):
                moves.append(moved)
    return moves


def _measured(record: Record, findings: Findings, config: Config) -> PairedGain | None:
    if findings.baseline is None or config not in record.configs:
        return None
    pairs = paired_in_search(findings.runs, record.configs.index(config), findings.baseline)
    return paired_gain(pairs) if len(pairs) >= FEWEST_PAIRS else None
