"""What mattered: importance and effect of each parameter, and a path from defaults to winner.

Every point put to the model goes through the space, so conditions, dependent bounds and forbidden
rules hold for it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import StageName
from tuner.space import Choice, Config, Parameter, Space
from tuner.strategies.guided.disasters import blame
from tuner.strategies.guided.embedding import Embedding
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.paired_comparison import PairedGain, paired_gain, paired_in_search
from tuner.tuning.analysis.search_trace import SearchTrace, trace_search
from tuner.tuning.analysis.surrogate import Surrogate

MOST_RANKED = 20
MOST_EFFECTS = 6
MOST_STEPS = 8
MOST_MOVES = 30
SMALL_SHARE = 0.02
SAMPLES = 600
EFFECT_SAMPLES = 100
GRID = 21


@dataclass(frozen=True)
class PartialDependence:
    """The estimated loss along one parameter, at positions from 0 to 1 of its range."""

    parameter: Parameter
    grid: np.ndarray
    estimated: np.ndarray  # mean loss at each position of the grid; NaN where it is forbidden
    tested: np.ndarray  # positions of the configurations in which it is active
    measured: np.ndarray  # their losses
    best: float  # the winner's position; NaN if it is inactive there
    default: float


@dataclass(frozen=True)
class AblationStep:
    """One step on the path from the baseline to the winner."""

    changes: Config
    estimated: float  # gain over the baseline with all changes so far
    measured: PairedGain | None  # the same, if the search ran this very configuration


@dataclass(frozen=True)
class Importance:
    """What a surrogate model says about the parameters, and how well it fits."""

    configs: int  # that the model learnt from
    fit: float  # the part of their variation that it explains
    exhaustive: bool
    shares: dict[str, float]  # largest first. Empty, like the rest, if the model is no good
    effects: list[PartialDependence]
    path: list[AblationStep]


def analyse_importance(
    record: Record, findings: Findings, search: SearchTrace
) -> Importance | None:
    """Fit a surrogate to the search and question it; None if there is nothing to fit it to."""
    if findings.runs.failed.any():
        search = trace_search(record, replace(findings, runs=_without_accidents(record, findings)))
    if len(search.configs) < 2 or not np.isfinite(np.ptp(search.configs.loss.to_numpy())):
        return None
    model = Surrogate(record, search, findings.baseline)
    quality = len(model.points), model.fit, model.exhaustive
    if not model.trusted:
        return Importance(*quality, {}, [], [])
    space, rng = model.space, np.random.default_rng(0)
    shares = _shares(model, rng)
    marks = space.encode([record.configs[findings.winner], space.baseline()])
    shown = [name for name, share in shares.items() if share >= SMALL_SHARE][:MOST_EFFECTS]
    effects = [_effect(model, space.names.index(name), marks, rng) for name in shown]
    path = _ablation(record, findings, model)
    return Importance(*quality, shares, [one for one in effects if len(one.tested)], path)


def _without_accidents(record: Record, findings: Findings) -> pd.DataFrame:
    """The search's runs, less the crashes that no setting explains. Their price hides effects."""
    runs, space = findings.runs[findings.runs.stage == StageName.SEARCH], record.scenario.space
    config_ids, row = np.unique(runs.config_id, return_inverse=True)
    position = Embedding(space).position(space.encode([record.configs[c] for c in config_ids]))
    crashed = (runs.failed & (runs.status != "timeout")).to_numpy()
    return runs[blame(position, row, runs.instance_id.to_numpy(), crashed) > 0.5]


def _losses(model: Surrogate, points: np.ndarray) -> np.ndarray:
    """The model's loss at each point; NaN for a forbidden one."""
    snapped, allowed = model.space.snap(points)
    return np.where(allowed, model.predict(snapped), np.nan)


def _shares(model: Surrogate, rng: np.random.Generator) -> dict[str, float]:
    """Sobol's total indices by Jansen's estimator, scaled to add up to 1.

    That is the mean square of the change in loss when one parameter alone is drawn anew.
    """
    points = rng.random((SAMPLES, len(model.space.names)))
    if model.space.snap(points)[1].mean() < 0.1:  # nearly all is forbidden
        points = model.points[rng.integers(len(model.points), size=SAMPLES)]
    ranked = model.most_used(MOST_RANKED)
    variants = np.tile(points, (len(ranked) + 1, 1, 1))
    for variant, position in zip(variants[1:], ranked, strict=True):
        variant[:, position] = rng.random(SAMPLES)
    losses = _losses(model, np.concatenate(variants)).reshape(len(variants), SAMPLES)
    changes = np.ma.masked_invalid(losses[1:] - losses[0]) / np.ptp(model.losses)
    indices = (changes**2).mean(axis=1).filled(0)
    return {
        model.space.names[ranked[place]]: float(indices[place] / (indices.sum() or 1))
        for place in np.argsort(-indices, kind="stable")
    }


def _effect(
    model: Surrogate, position: int, marks: np.ndarray, rng: np.random.Generator
) -> PartialDependence:
    """Partial dependence, averaged over tested configurations in which the parameter is active."""
    parameter = model.space.parameters[position]
    active = ~np.isnan(model.points[:, position])
    grid = _grid(parameter)
    samples = EFFECT_SAMPLES * GRID // max(len(grid), GRID) + 1
    others = rng.permutation(model.points[active])[:samples]
    estimated = np.full(len(grid), np.nan)
    if len(others):
        points = np.tile(others, (len(grid), 1, 1))
        points[:, :, position] = grid[:, None]
        losses = np.ma.masked_invalid(_losses(model, np.concatenate(points)).reshape(len(grid), -1))
        # Rules may forbid a value beside just the bad settings, so each row counts from its mean.
        levels = losses.mean(axis=0)
        estimated = ((losses - levels).mean(axis=1) + levels.mean()).filled(np.nan)
    tested = model.points[active, position]
    return PartialDependence(
        parameter, grid, estimated, tested, model.losses[active], *marks[:, position]
    )


def _grid(parameter: Parameter) -> np.ndarray:
    if isinstance(parameter, Choice):
        return (np.arange(len(parameter.choices)) + 0.5) / len(parameter.choices)
    return np.linspace(0, 1, GRID)


def _ablation(record: Record, findings: Findings, model: Surrogate) -> list[AblationStep]:
    """Greedy ablation (Fawcett and Hoos 2016): always the change that the model values most."""
    space, goal = model.space, record.configs[findings.winner]
    current = space.baseline()
    start, end = model.predict(space.encode([current, goal]))
    names = [space.names[position] for position in model.most_used(len(space.names))]
    steps: list[AblationStep] = []
    loss = start
    while current != goal:
        options = _moves(space, names, current, goal) if len(steps) < MOST_STEPS - 1 else []
        losses = model.predict(space.encode([*options, goal]))
        choice = int(losses[:-1].argmin()) if options else -1
        # The changes that are left go in one step once none of them is worth naming.
        small = SMALL_SHARE * abs(start - end)
        if loss - losses[choice] < small and loss - end < 5 * small:
            choice = -1
        following, loss = [*options, goal][choice], losses[choice]
        changes = {name: value for name, value in following.items() if current.get(name) != value}
        steps.append(
            AblationStep(changes, float(start - loss), _measured(record, findings, following))
        )
        current = following
    return steps


def _moves(space: Space, names: list[str], current: Config, goal: Config) -> list[Config]:
    """One parameter takes the winner's value. Those that it activates take theirs with it."""
    differing = [n for n in names if n in current and goal.get(n, current[n]) != current[n]]
    moves = []
    for name in differing[:MOST_MOVES]:
        moved = space.complete({**current, name: goal[name]}, goal)
        if moved.get(name) == goal[name] and space.allows(moved):
            moves.append(moved)
    return moves


def _measured(record: Record, findings: Findings, config: Config) -> PairedGain | None:
    if findings.baseline is None or config not in record.configs:
        return None
    runs = findings.runs[findings.runs.stage == StageName.SEARCH]
    pairs = paired_in_search(runs, record.configs.index(config), findings.baseline)
    return None if pairs.empty else paired_gain(pairs)
