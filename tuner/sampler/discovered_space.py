"""The space that a study's trials have revealed, in the form that a strategy needs."""

import copy
from typing import Any

import numpy as np

from tuner.sampler.conditions import infer_conditions
from tuner.sampler.ledger import Ledger
from tuner.sampler.ranges import outline
from tuner.sampler.study_storage import Values
from tuner.space import Config


class DiscoveredSpace:
    """The `parameters` of a space file, and the way between its configurations and Optuna's values.

    Optuna takes any text as a name, so parameters are renamed by position. The first enqueued trial
    gives the defaults, since that is how people hand theirs to Optuna.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ranges = {name: copy.copy(observed) for name, observed in ledger.ranges.items()}
        tunable = [name for name, observed in self._ranges.items() if not observed.kind.single()]
        self._aliases = {name: f"p{position}" for position, name in enumerate(tunable)}
        self.parameters: dict[str, dict[str, Any]] = {
            alias: self._ranges[name].keys() for name, alias in self._aliases.items()
        }
        for config, given in list(ledger.enqueued.items())[:1]:
            defaults = self.to_config({n: v for n, v in config.values.items() if n in given})
            for alias, value in (defaults or {}).items():
                self.parameters[alias]["default"] = value
        for alias, condition in self._conditions(ledger).items():
            self.parameters[alias]["when"] = condition

    def is_same(self, other: "DiscoveredSpace") -> bool:
        kinds = [{n: outline(r.kind) for n, r in s._ranges.items()} for s in (self, other)]
        return kinds[0] == kinds[1] and self.parameters == other.parameters

    def to_config(self, values: Values) -> Config | None:
        """None if a value lies outside its range."""
        if not all(n in self._ranges and self._ranges[n].holds(v) for n, v in values.items()):
            return None
        return {
            alias: self._ranges[name].to_space(values[name])
            for name, alias in self._aliases.items()
            if name in values
        }

    def to_values(self, config: Config) -> Values:
        return {
            name: self._ranges[name].from_space(config[alias])
            for name, alias in self._aliases.items()
            if alias in config
        }

    def _conditions(self, ledger: Ledger) -> dict[str, str]:
        names = self._aliases.keys()
        if all(names <= config.values.keys() for config in ledger.configs if config.has_returned):
            return {}
        table = np.array([[c.values.get(name, np.nan) for name in names] for c in ledger.configs])
        for column, name in zip(table.T, names, strict=True):
            origin, step = self._ranges[name].grid
            column[:] = np.rint((column - origin) / step) if step else column
        is_whole = np.array([config.has_returned for config in ledger.configs])
        choices = [len(keys.get("choices", ())) for keys in self.parameters.values()]
        return infer_conditions(table, is_whole, list(self.parameters), choices)
