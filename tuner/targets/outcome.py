"""What goes into one run of a target, and what comes out."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["ok", "timeout", "crashed", "invalid", "capped"]


@dataclass(frozen=True, slots=True)
class Task:
    config: dict[str, Any]  # the tuned parameters; the target adds the fixed ones
    instance: Any
    seed: int
    config_id: int = 0  # irace's target runners are told these two numbers
    instance_id: int = 0
    cap: float | None = None  # seconds after which the run is no longer worth finishing


@dataclass(frozen=True, slots=True)
class Outcome:
    status: Status
    cost: float | None  # as the target gave it; for a capped run the time reached; else None
    seconds: float
    measures: dict[str, Any] = field(default_factory=dict)  # further results, fit for JSON
    message: str = ""  # of a failure: the cause, the tail of the output, how to repeat the run
