"""The calling conventions of wrappers written for irace, ParamILS, AClib and SMAC."""

import json
import re
from dataclasses import dataclass
from typing import Any

from tuner.targets.output import Finder, to_number

NO_CUTOFF = "2147483647"  # what SMAC sends for "no limit"
SOLVED = ("SUCCESS", "SAT", "UNSAT", "SATISFIABLE", "UNSATISFIABLE")

# Every spelling that some version of ParamILS or SMAC takes. "Final" may stand before it.
_RESULT_LINE = re.compile(
    r"result[ \t]*(?:of|for)[ \t]*(?:this[ \t]*)?"
    r"(?:algorithm[ \t]*run|wrapper|ParamILS|SMAC|HAL|GGA)[^:\n]{0,20}:(.*)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class WrapperResult:
    """What a wrapper says of its run. Cost and time are numbers only if it wrote numbers."""

    cost: Any = None
    time: Any = None
    status: str = "SUCCESS"
    length: Any = None  # steps, such as a SAT solver's flips


def usual_arguments(protocol: str, instances: bool, timeout: bool, timed: bool) -> list[str]:
    """What the tuner of that name passes, in a tuning with these three properties or without."""
    cutoff = (timeout or timed) if protocol == "aclib" else (timeout and timed)
    layouts = {
        "irace": ["{config_id} {instance_id} {seed} {instance}", "{cutoff}" if cutoff else ""],
        "paramils": ["{instance} {instance.info} {cutoff}", NO_CUTOFF, "{seed}"],
        "aclib": [
            "--instance {instance}",
            "--cutoff {cutoff}" if cutoff else "",
            "--seed {seed} --config",
        ],
        "smac3": [
            "--seed={seed}",
            "--instance={instance} --instance_features={instance.features}" if instances else "",
            "--cutoff={cutoff}" if cutoff else "",
        ],
    }
    return [*" ".join(layouts[protocol]).split(), "{params}"]


def _irace(text: str) -> WrapperResult | None:
    """irace's `cost` or `cost time`. Unlike irace, this allows other lines before it."""
    text = text.rstrip()
    for words in (text.split(maxsplit=2), text[text.rfind("\n") + 1 :].split(maxsplit=2)):
        numbers = [to_number(word) for word in words]
        if 1 <= len(numbers) <= 2 and all(isinstance(number, float) for number in numbers):
            return WrapperResult(*numbers)
    return None


def _result_line(text: str) -> WrapperResult | None:
    """`status, runtime, runlength, quality, seed` as for ParamILS, or AClib's JSON."""
    lines = reversed(_RESULT_LINE.findall(text))
    return next(filter(None, (_result_in(line.strip()) for line in lines)), None)


def _result_in(line: str) -> WrapperResult | None:
    if line.startswith("{"):
        try:
            return _from_fields(json.JSONDecoder().raw_decode(line)[0])
        except (ValueError, RecursionError):
            return None
    fields = [field.strip() for field in line.split(",")]
    if len(fields) < 4:
        return None
    return _from_fields(dict(zip(("status", "runtime", "runlength", "cost"), fields, strict=False)))


def _smac3(text: str) -> WrapperResult | None:
    pairs = re.findall(r"(?:^|;)[ \t]*(cost|runtime|status)[ \t]*=([^;\n]*)", text, re.MULTILINE)
    return _from_fields(dict(pairs)) if pairs else None


def _from_fields(fields: dict[str, Any]) -> WrapperResult:
    status = str(fields.get("status", "SUCCESS")).strip().upper()
    cost, time, length = (to_number(fields.get(key)) for key in ("cost", "runtime", "runlength"))
    return WrapperResult(cost, time, status, length)


READERS: dict[str, tuple[Finder, str]] = {
    "irace": (_irace, "line `cost` or `cost time` at the end"),
    "paramils": (_result_line, "line `Result of this algorithm run: status, time, ...`"),
    "aclib": (_result_line, "line `Result of this algorithm run: {...}`"),
    "smac3": (_smac3, "line `cost=...`"),
}
