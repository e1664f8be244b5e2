"""A study's finished trials, read as runs of candidates on blocks."""

import math
from collections.abc import Iterable

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from tuner.formats import RUN_ATTRIBUTE
from tuner.space import load_scenario
from tuner.strategies.blocks import Blocks
from tuner.strategies.budget import Budget
from tuner.strategies.history import Candidates, History


class TrialHistory:
    """A study as a `History`. All of it comes from the study, so a new process can rebuild it."""

    def __init__(self, blocks: Blocks, direction: str) -> None:
        # An objective declares its parameters as it runs. A race needs none, so any space will do.
        unused = {"unused": {"choices": [0, 1]}}
        scenario = load_scenario({"target": abs, "parameters": unused, "direction": direction})
        self.history = History(scenario, blocks, Candidates(), Budget(0), width=1)
        self.candidate_of: dict[int, int] = {}  # by trial number
        self.first_trial: dict[int, int] = {}  # this and the next two by candidate
        self.params: dict[int, dict[str, object]] = {}
        self.distributions: dict[int, dict[str, BaseDistribution]] = {}
        self.succeeded: set[int] = set()
        self.outsiders: dict[int, float] = {}  # the costs of trials that another sampler made

    def read(self, trials: Iterable[FrozenTrial]) -> None:
        for trial in trials:
            if trial.number not in self.candidate_of and trial.state.is_finished():
                self._enter(trial)

    def _enter(self, trial: FrozenTrial) -> None:
        run = trial.system_attrs.get(RUN_ATTRIBUTE)
        candidate = self.candidate_of[trial.number] = self._identify(trial, run and run["from"])
        value = trial.value if trial.state == TrialState.COMPLETE else None
        cost = value if value is not None and math.isfinite(value) else None
        if run is None:
            if cost is not None:
                self.outsiders[candidate] = self.history.objective.loss(cost)
        elif run["block"] not in self.history.finished.get(candidate, ()):
            self.history.asked.setdefault(candidate, set()).add(run["block"])
            self.history.note_result(candidate, run["block"], "ok", cost)
            if cost is not None:
                self.succeeded.add(candidate)

    def _identify(self, trial: FrozenTrial, source: int | None) -> int:
        if source is not None and source in self.candidate_of:
            candidate = self.candidate_of[source]
        else:  # choices may be any objects, so they are compared by their positions
            kinds = trial.distributions
            candidate = self.history.add(
                {name: kinds[name].to_internal_repr(value) for name, value in trial.params.items()}
            )
        self.first_trial.setdefault(candidate, trial.number)
        # A later run may ask for more: after a failure, or on another kind of instance.
        self.params[candidate] = trial.params | self.params.get(candidate, {})
        self.distributions[candidate] = trial.distributions | self.distributions.get(candidate, {})
        return candidate
