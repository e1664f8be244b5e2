"""The `target` key of a space file: what to run, and how to read its cost.

docs/your-program.md describes the placeholders of a command, and docs/migrating.md the protocols.
"""

import re
import shlex
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

WrapperProtocol = Literal["irace", "paramils", "aclib", "smac3"]

_FUNCTION = re.compile(r"(?:[^\W\d][\w.]*|[^{}]+\.py):[^\W\d][\w.]*")
_UNSTORED = "<python object>"  # stands in a stored run for a function that has no address
_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*([kmgt])(?:i?b)?", re.IGNORECASE)
_COMMAND_ONLY = (
    *("flag", "anytime", "protocol", "evaluator"),
    *("workdir", "exit_codes", "cutoff_digits"),
)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, int) else value


def _bytes_in(size: str) -> int:
    if not (match := _SIZE.fullmatch(size.strip())) or not float(match[1]):
        raise ValueError(f"'{size}' is not an amount of memory. Write it as 500MB or 4GB.")
    return int(float(match[1]) * 1024 ** ("kmgt".index(match[2].lower()) + 1))


class CostRule(BaseModel):
    """Where in the output the cost stands. Without `regex` or `json` it is the last number."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    regex: str | None = Field(None, description="The first group of this pattern's last match.")
    key: str | None = Field(
        None, alias="json", description="This key (a.b if nested) of the last JSON object with it."
    )
    stream: Literal["stdout", "stderr"] = Field(
        "stdout", alias="from", description="Standard output or standard error."
    )

    @model_validator(mode="after")
    def _one_usable_rule(self) -> Self:
        if self.regex is not None and self.key is not None:
            raise ValueError("the cost has both `regex` and `json`. Remove one of them.")
        try:
            re.compile(self.regex or "")
        except (re.error, RecursionError, OverflowError) as error:
            raise ValueError(f"the cost's regex is not valid: {error}.") from None
        return self


class TargetSpec(BaseModel):
    """A Python function or a command. A bare string or callable is short for one of the two."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    function: str | SkipJsonSchema[Callable[..., Any]] | None = Field(
        None,
        description="module:function or file.py:function, called as f(config, instance, seed).",
    )
    command: str | tuple[str, ...] | None = Field(
        None,
        description="The program and its arguments, run without a shell. Placeholders: {instance} "
        "{instance.KEY} {seed} {params} {NAME} {cutoff} {config_id} {instance_id} {folder} "
        "{python} {worker}.",
    )
    flag: str | None = Field(
        None,
        description="The spelling of every parameter that has no flag of its own, such as "
        "--{name}=.",
    )
    protocol: WrapperProtocol | None = Field(
        None,
        description="The command is a wrapper written for this tuner. Its usual arguments are "
        "appended, unless the command places {params} itself.",
    )
    evaluator: str | tuple[str, ...] | None = Field(
        None, description="irace's targetEvaluator: runs after the command, and prints the cost."
    )
    workdir: str | None = Field(
        None, description="Where the command runs. By default the space file's folder."
    )
    cost: Literal["runtime", "runlength"] | CostRule | None = Field(
        None,
        description="runtime, {regex: PATTERN}, {json: KEY}, or a wrapper's runlength. By default "
        "the last number on standard output, or what the function or wrapper reports.",
    )
    anytime: bool | None = Field(
        None,
        description="At the time-out, the last cost printed counts. On by default for the quality "
        "that a paramils or aclib wrapper reports.",
    )
    exit_codes: Annotated[tuple[int, ...], BeforeValidator(_listed)] = Field(
        (0,), min_length=1, description="The exit codes of a run that went well."
    )
    memory: str | None = Field(
        None, description="A run is killed when its processes hold more than this, such as 4GB."
    )
    retries: int = Field(0, ge=0, le=100, description="Repeats of a crashed or invalid run.")
    clock: Literal["wall", "cpu"] = Field(
        "wall", description="The clock of `cost: runtime` and of `timeout`."
    )
    par: float = Field(
        10, ge=1, description="With `cost: runtime` or `capping`, a failure is this many time-outs."
    )
    capping: bool = Field(
        False,
        description="Stop a run once it is too slow to win. On by default for a command with "
        "`cost: runtime`.",
    )
    cutoff_digits: int | None = Field(
        None,
        ge=0,
        le=15,
        description="A capped {cutoff} is rounded up to so many decimals: by default 0 for irace "
        "(its boundDigits), else 3.",
    )

    @property
    def measures_time(self) -> bool:
        """Whether costs are seconds, so that a failure counts as `par` time-outs.

        Under capping, irace takes a runner's own cost for seconds if it has a penalty to apply.
        """
        return self.cost == "runtime" or (self.capping and self.par > 1)

    @property
    def is_anytime(self) -> bool:
        reports_quality = self.cost is None and not self.measures_time
        by_default = self.protocol in ("paramils", "aclib") and reports_quality
        return by_default if self.anytime is None else self.anytime

    @property
    def cost_rule(self) -> CostRule:
        return self.cost if isinstance(self.cost, CostRule) else CostRule.model_validate({})

    @property
    def memory_bytes(self) -> int | None:
        return None if self.memory is None else _bytes_in(self.memory)

    @property
    def runnable(self) -> bool:
        """False for the stored form of a function that was passed as an object."""
        return self.function != _UNSTORED

    def to_stored(self) -> dict[str, Any]:
        """Plain data from which `model_validate` rebuilds the spec."""
        spec = self.model_copy(update={"function": _UNSTORED}) if callable(self.function) else self
        stored = spec.model_dump(mode="json", exclude_defaults=True, by_alias=True)
        return stored | {"capping": self.capping}

    @model_validator(mode="before")
    @classmethod
    def _expand_short_forms(cls, value: Any) -> Any:
        if callable(value):
            return {"function": value}
        if isinstance(value, str):
            is_command = not _FUNCTION.fullmatch(value.strip()) and re.search(r"[\s{]", value)
            return {"command": value} if is_command else {"function": value.strip()}
        if isinstance(value, list | tuple):
            return {"command": value}
        if isinstance(value, Mapping) and "command" in value and value.get("cost") == "runtime":
            return {"capping": True, **value}
        return value

    @field_validator("function")
    @classmethod
    def _has_an_address(cls, function: Any) -> Any:
        if (
            isinstance(function, str)
            and function != _UNSTORED
            and not _FUNCTION.fullmatch(function)
        ):
            raise ValueError(
                f"'{function}' does not name a function. Write module:function or "
                "file.py:function, or for a program `target: {command: ...}`."
            )
        return function

    @field_validator("command", "evaluator", mode="before")
    @classmethod
    def _splits_into_words(cls, command: Any) -> Any:
        if command is None:
            return None
        if isinstance(command, str):
            try:
                words = shlex.split(command)
            except ValueError:
                raise ValueError("the command has a quote that is never closed.") from None
        elif isinstance(command, list | tuple) and all(
            isinstance(word, str | int | float) for word in command
        ):
            command = words = [str(word) for word in command]
        else:
            raise ValueError(
                "a command is a string or a list of strings. Put quotes round one that starts "
                "with '{', or YAML reads it as a mapping."
            )
        if not words:
            raise ValueError("the command is empty.")
        return command

    @field_validator("cost", mode="before")
    @classmethod
    def _names_a_rule(cls, cost: Any) -> Any:
        if isinstance(cost, Mapping) and cost.keys() <= {"regex", "json", "from"}:
            if cost.get("from", "stdout") not in ("stdout", "stderr"):
                raise ValueError(f"a cost cannot come from {cost['from']}. Write stdout or stderr.")
            return CostRule.model_validate(cost)  # alone, so that its error is the only one
        if cost in (None, "runtime", "runlength") or isinstance(cost, CostRule):
            return cost
        raise ValueError(
            "the cost must be `runtime`, `{regex: PATTERN}` or `{json: KEY}`. To read standard "
            "error, write `{from: stderr}`, or add that key to one of the two."
        )

    @field_validator("flag", mode="before")
    @classmethod
    def _places_the_name(cls, flag: Any) -> Any:
        if flag is None or (
            isinstance(flag, str) and {*re.findall(r"\{\w*\}", flag)} == {"{name}"}
        ):
            return flag
        raise ValueError(
            "the target's flag needs {name}, and no other placeholder. Write it in quotes, such as "
            '"--{name}=" or "-{name} ". The value follows it.'
        )

    @field_validator("memory", mode="before")
    @classmethod
    def _has_a_unit(cls, memory: Any) -> Any:
        if memory is not None:
            _bytes_in(str(memory))
        return memory

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if (self.function is None) == (self.command is None):
            raise ValueError("the target needs either `function` or `command`.")
        if self.function is not None:
            for key in _COMMAND_ONLY:
                if key in self.model_fields_set:
                    raise ValueError(f"`{key}` is for a command, not a function. Remove it.")
        if isinstance(self.cost, CostRule) and (self.function is not None or self.protocol):
            raise ValueError("a function or a wrapper reports its own cost. Remove `cost`.")
        if self.evaluator is not None and self.protocol != "irace":
            raise ValueError("`evaluator` needs `protocol: irace`.")
        if self.cost == "runlength" and self.protocol not in ("paramils", "aclib"):
            raise ValueError("`cost: runlength` needs `protocol: paramils` or `aclib`.")
        is_bounded_runner = self.protocol in ("irace", "aclib") and self.cost is None
        if self.capping and self.cost != "runtime" and not is_bounded_runner:
            raise ValueError("`capping` needs `cost: runtime`.")
        if self.anytime and self.cost == "runtime":
            raise ValueError("`anytime` needs a cost that is printed, not `runtime`. Remove one.")
        if self.anytime and self.protocol == "irace":
            raise ValueError("irace's runner reports once, when it ends. Remove `anytime`.")
        return self
