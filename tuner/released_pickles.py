"""Lets a `Result` or `Study` that was pickled with racetune's first layout load.

Such a pickle names the modules of every object in it. Those that hold the stored runs and space
are forwarded to where they live now. The others held findings and compiled expressions, which are
derived again, so their objects are read and thrown away.
"""

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Self

_MOVED = {
    "tuner.result": "tuner.tuning.result",
    "tuner.studies.result": "tuner.studies.study_result",
    "tuner.space.instances": "tuner.space.reading.instance_lists",
    "tuner.space.scenario": "tuner.space.reading.scenario",
    "tuner.space.schema": "tuner.space.reading.schema",
    "tuner.space.target_spec": "tuner.space.reading.target_spec",
}
_DISCARDED = (
    *("tuner.analysis.", "tuner.strategies.study.", "tuner.stats.racing."),
    *("tuner.space.document.", "tuner.space.expressions.", "tuner.space.syntax."),
)


def plain_record(state: dict[str, Any]) -> dict[str, Any]:
    """The state of such a pickle's `Record`, as today's pickles hold it."""
    from tuner.stats.objective import Objective

    old = vars(state["scenario"])
    old["objective"] = Objective(old["maximize"], old["normalize"], old["failure_cost"])
    stages = {name: vars(stage) for name, stage in state["stages"].items()}
    drops = state["drops"].assign(leader=None, p_value=None)
    return state | {"scenario": state["scenario"].to_stored(), "stages": stages, "drops": drops}


class _Discarded:
    def __new__(cls, *_: object) -> Self:
        return super().__new__(cls)


class ReleasedModules:
    """An import hook that is asked last, so only for modules that no longer exist."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_known = name in _MOVED or f"{name}.".startswith(_DISCARDED)
        return ModuleSpec(name, self, is_package=True) if is_known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def attribute(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            home = _MOVED.get(module.__name__)
            return getattr(import_module(home), name) if home else _Discarded

        vars(module)["__getattr__"] = attribute
