"""A command as the target."""

import math
import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Decimal
from pathlib import Path

from tuner.errors import TuningError
from tuner.formats import COST
from tuner.targets.arguments import CommandTemplate, spell_value
from tuner.targets.limits import Limits, Watchdog
from tuner.targets.outcome import Outcome, Task, from_value, with_details
from tuner.targets.output import Finder, OutputScanner, to_number, with_names
from tuner.targets.processes import adopt_orphans, describe_exit
from tuner.targets.program import Launch, ProgramExit, run_program
from tuner.targets.wrappers import NO_CUTOFF

_STREAMS = {"stdout": "standard output", "stderr": "standard error"}


class RunOutput:
    """What is kept of one run's output: the last result on one stream, and the end of each."""

    def __init__(self, find: Finder | None, stream: str = "stdout") -> None:
        self.stdout = OutputScanner(find if stream == "stdout" else None)
        self.stderr = OutputScanner(find if stream == "stderr" else None)
        self.searched = self.stdout if stream == "stdout" else self.stderr

    def explain(self, outcome: Outcome) -> Outcome:
        tails = {"end of standard output": self.stdout, "end of standard error": self.stderr}
        return with_details(outcome, tails)


@dataclass(frozen=True, kw_only=True)
class CommandTarget:
    """A program as the target: how to start it, and how to read its result."""

    template: CommandTemplate
    workdir: Path
    limits: Limits
    find: Finder | None  # finds the result in the output; None if only the time counts
    sought: str  # what it looks for, as a message puts it
    stream: str = "stdout"  # where it looks
    measures: tuple[str, ...] = (COST,)
    anytime: bool  # a run that is out of time has a cost all the same
    exit_codes: tuple[int, ...] | None  # None: the output alone decides
    cutoff_digits: int
    warnings: tuple[str, ...]

    def describe(self, task: Task) -> str:
        """The shell line that repeats a run."""
        commands = [["cd", str(self.workdir)], self._arguments(self.template, task)]
        return " && ".join(map(shlex.join, commands))

    def portable(self) -> "CommandTarget":
        return self

    def prepare(self) -> Callable[[Task], Outcome]:
        """Return what makes one run. This process must be a worker, with no other children."""
        adopt_orphans()
        return self._run

    def _allowed(self, task: Task) -> float:
        """The seconds that this run may take."""
        if task.cap is None or task.cap >= self.limits.timeout:
            return self.limits.timeout
        if not self.template.uses("cutoff"):
            # A wrapper times its solver, not itself: its own age says nothing about the cap.
            return self.limits.timeout if self.template.protocol else task.cap
        unit = Decimal(10) ** -self.cutoff_digits
        rounded = max(Decimal(str(task.cap)).quantize(unit, ROUND_CEILING), unit)
        return min(float(rounded), self.limits.timeout)

    def _grace(self, allowed: float) -> float:
        """The seconds that a program which is told its cutoff gets to stop and report."""
        reports = self.template.protocol or not self.limits.measures_time
        return allowed / 2 + 2 if reports and self.template.uses("cutoff") else 0.0

    def _arguments(self, template: CommandTemplate, task: Task) -> list[str]:
        allowed = self._allowed(task)
        cutoff = NO_CUTOFF if allowed == math.inf else spell_value(float(allowed), "irace")
        return template.fill(task, cutoff)

    def _run(self, task: Task) -> Outcome:
        output = RunOutput(self.find, self.stream)
        # What waits in a program's buffer is lost when it is stopped.
        terminal = self.anytime and self.stream == "stdout"
        ending = self._execute(self.template, task, output, terminal)
        return output.explain(self._judge(ending, output, self._allowed(task)))

    def _execute(
        self, template: CommandTemplate, task: Task, output: RunOutput, terminal: bool = False
    ) -> ProgramExit:
        allowed, variables = self._allowed(task), {"RACETUNE_WORKER": str(task.worker)}
        launch = Launch(self._arguments(template, task), self.workdir, variables, terminal)
        watch = Watchdog(self.limits, allowed, os.getpid(), self._grace(allowed))
        try:
            return run_program(launch, watch, output.stdout.feed, output.stderr.feed)
        except (OSError, ValueError, IndexError) as error:
            cause = f"the command could not start: {error}"
            if isinstance(error, FileNotFoundError) and "{" not in template.words[0]:
                # No setting is to blame, so no setting should be marked as failing.
                raise TuningError(f"{cause} (on {os.uname().nodename})") from None
            return ProgramExit(breach=Outcome("crashed", None, watch.seconds, message=cause))

    def _bad_exit(self, ending: ProgramExit) -> Outcome | None:
        if self.exit_codes is None or ending.code in self.exit_codes:
            return None
        cause = f"the command {describe_exit(ending.code)}"
        if ending.code in (10, 20):  # as SAT solvers do
            cause += ". If that means success, add it to `exit_codes`"
        return Outcome("crashed", None, ending.seconds, message=cause)

    def _used(self, ending: ProgramExit) -> float:
        return ending.cpu_seconds if self.limits.cpu_clock else ending.seconds

    def _judge(self, ending: ProgramExit, output: RunOutput, allowed: float) -> Outcome:
        used, seconds = self._used(ending), ending.seconds
        if ending.breach and ending.breach.status == "timeout" and self.anytime:
            return self._last_cost(ending.breach, ending, output)
        if ending.breach:
            return ending.breach
        if used >= allowed + self._grace(allowed) and not self.anytime:
            return self.limits.out_of_time(allowed, seconds)
        if failure := self._bad_exit(ending):
            return failure
        return self._cost(output, seconds, used)

    def _last_cost(self, timeout: Outcome, ending: ProgramExit, output: RunOutput) -> Outcome:
        """The outcome of an anytime solver that was stopped."""
        # A line that lacks its end may lack digits, unless it is the answer to our signal.
        signed_off = output.searched.feed in ending.answered_on and 0 <= ending.code < 128
        outcome = self._cost(output, timeout.seconds, self._used(ending), cut_off=not signed_off)
        if outcome.status == "ok":
            return outcome
        return replace(timeout, message=f"{timeout.message}: {outcome.message}")

    def _cost(
        self, output: RunOutput, seconds: float, used: float, cut_off: bool = False
    ) -> Outcome:
        found, clocked = output.searched.result(cut_off), self.limits.clocked(used)
        needed = [name for name in self.measures if name not in clocked]
        if isinstance(found, dict) and self.measures != (COST,):
            found = with_names(found, needed)
            if lacking := [name for name in needed if name not in found]:
                cause = f"{_STREAMS[self.stream]} has no {lacking[0]}, as in `{lacking[0]}: 1.5`"
                return Outcome("invalid", None, seconds, message=cause)
        if found is None and needed:
            cause = f"{_STREAMS[self.stream]} has no {self.sought}"
            if self.stream == "stdout" and self.find and self.find(str(output.stderr)):
                cause += ". If the cost is on standard error, give `cost` the key `from: stderr`"
        elif isinstance(found := to_number(found), str) and "," in found:
            cause = f"the cost '{found[:40]}' has a comma. Print it as 1234.5, or set `cost`"
        else:
            return from_value(found, seconds, self.measures, clocked)
        return Outcome("invalid", None, seconds, message=cause)
