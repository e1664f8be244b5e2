"""Lets an Optuna sampler propose. It sees one trial per candidate, valued over all its runs."""

import contextlib
import json
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from tuner.space import Choice, Config, Number, Parameter, Setting, Space
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new

ATTEMPTS = 4  # per configuration wanted; a sampler may repeat itself or break a rule
_IN_RANGE = "(range)"


def suggest(space: Space, trial: optuna.trial.BaseTrial, by_position: bool = True) -> Config:
    """Ask a trial for the active parameters.

    An ordered choice is asked for `by_position`. A number with special values is two questions:
    `NAME:special`, and the number itself only if the answer is the range.
    """

    def among(name: str, values: tuple[Setting, ...]) -> Setting:
        labels = list(map(_label, values))
        return values[labels.index(trial.suggest_categorical(name, labels))]

    def pick(parameter: Parameter, low: Any, high: Any) -> Setting:
        name = parameter.name
        if isinstance(parameter, Choice):
            if parameter.ordered and by_position:
                return parameter.decoded(trial.suggest_int(name, 0, len(parameter.choices) - 1))
            return among(name, parameter.choices)
        if parameter.special:
            value = among(f"{name}:special", (_IN_RANGE, *parameter.special))
            if value != _IN_RANGE:
                return value
        # Optuna takes no step on a log scale. There `build` moves the value to the nearest one.
        step = None if parameter.log else parameter.step
        if parameter.integer:
            return trial.suggest_int(name, low, high, step=int(step or 1), log=parameter.log)
        return trial.suggest_float(name, low, high, step=step, log=parameter.log)

    return space.build(pick)


def _label(value: Setting) -> Any:
    """Optuna's categories cannot be lists."""
    return json.dumps(value) if isinstance(value, list) else value


def recorded(space: Space, config: Config, by_position: bool = True) -> optuna.trial.FixedTrial:
    """A trial with the `params` and `distributions` from which `suggest` makes the config."""
    params = {name: _label(value) for name, value in config.items()}
    for name, value in config.items():
        parameter = space.by_name[name]
        if isinstance(parameter, Number):
            params[f"{name}:special"] = params[name] if parameter.is_special(value) else _IN_RANGE
        elif parameter.ordered and by_position:
            params[name] = parameter.code(value)
    recorder = optuna.trial.FixedTrial(params)
    suggest(space, recorder, by_position)
    return recorder


def as_trial(space: Space, config: Config, value: float | None) -> optuna.trial.FrozenTrial:
    """A configuration as a trial: finished, or still running if it has no value yet."""
    recorder = recorded(space, config)
    return optuna.trial.create_trial(
        state=TrialState.RUNNING if value is None else TrialState.COMPLETE,
        value=value,
        params=recorder.params,
        distributions=recorder.distributions,
    )


@contextlib.contextmanager
def hushed() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class OptunaProposer:
    """Without a sampler, TPE is rebuilt from the history each time, so that it resumes exactly.

    A user's sampler has a memory of its own. It keeps one study, and hears of each candidate once.
    """

    def __init__(self, sampler: optuna.samplers.BaseSampler | None = None) -> None:
        self._sampler = sampler
        self._study: optuna.Study | None = None
        self._waiting: list[tuple[optuna.Trial, Config]] = []
        self._known: set[int] = set()

    def __call__(self, history: History, rng: np.random.Generator, count: int) -> list[Config]:
        space, fresh = history.space, []
        with hushed():
            study = self._tpe(history, rng) if self._sampler is None else self._catch_up(history)
            for _ in range(ATTEMPTS * count):
                trial = study.ask()
                config = space.decode(np.nan_to_num(space.encode([suggest(space, trial)])))[0]
                if space.allows(config) and history.is_new(config) and config not in fresh:
                    fresh.append(config)
                    self._waiting.append((trial, config))
                else:
                    self._tell(study, trial, None)
                if len(fresh) == count:
                    return fresh
        extra = [config for config in sample_new(history, rng, count) if config not in fresh]
        return (fresh + extra)[:count]

    def _tpe(self, history: History, rng: np.random.Generator) -> optuna.Study:
        self._waiting.clear()
        sampler = optuna.samplers.TPESampler(seed=int(rng.integers(2**31)), constant_liar=True)
        study = optuna.create_study(sampler=sampler)
        scores = history.scores()
        study.add_trials(
            as_trial(history.space, history.configs[c], scores.get(c)) for c in history.asked
        )
        return study

    def _catch_up(self, history: History) -> optuna.Study:
        study = self._study = self._study or optuna.create_study(sampler=self._sampler)
        for candidate, score in history.scores().items():
            if candidate in self._known:
                continue
            self._known.add(candidate)
            config = history.configs[candidate]
            asked = next((pair for pair in self._waiting if pair[1] == config), None)
            if asked is None:
                study.add_trial(as_trial(history.space, config, score))
            else:
                self._waiting.remove(asked)
                self._tell(study, asked[0], score)
        return study

    @staticmethod
    def _tell(study: optuna.Study, trial: optuna.Trial, value: float | None) -> None:
        # A sampler that has run out calls Study.stop, which raises outside Study.optimize.
        with contextlib.suppress(RuntimeError):
            study.tell(trial, value, TrialState.FAIL if value is None else TrialState.COMPLETE)
