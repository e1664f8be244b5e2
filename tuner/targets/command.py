"""A command as the target."""

import math
import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from pathlib import Path

from tuner.errors import TuningError
from tuner.targets.arguments import CommandTemplate, spell_value
from tuner.targets.limits import Limits, Watchdog
from tuner.targets.outcome import REPEAT, Outcome, Task, from_value, with_details
from tuner.targets.output import (
    Finder,
    OutputScanner,
    StreamTail,
    to_number,
)
from tuner.targets.processes import adopt_orphans, describe_exit
from tuner.targets.program import ProgramExit, run_program
from tuner.targets.wrappers import NO_CUTOFF, READERS, SOLVED, WrapperResult


class _Output:
    """What is kept of one run's output: the last result in it, and the end of each stream."""

    def __init__(self, find: Finder | None) -> None:
        self.stdout, self.stderr = OutputScanner(find), StreamTail()

    def explain(self, outcome: Outcome) -> Outcome:
        tails = {"end of standard output": self.stdout, "end of standard error": self.stderr}
        return with_details(outcome, tails)


@dataclass(frozen=True)
class CommandTarget:
    """A program as the target: how to start it, and how to read its result."""

    template: CommandTemplate
    workdir: Path
    limits: Limits
    find: Finder | None  # finds the result in the output; None if only the time counts
    sought: str  # what it looks for, as a message puts it
    exit_codes: tuple[int, ...] | None  # None: the output alone decides
    evaluator: CommandTemplate | None
    cutoff_digits: int
    warnings: tuple[str, ...]

    def describe(self, task: Task) -> str:
        """The shell line that repeats a run."""
        commands = [["cd", str(self.workdir)], *self._commands(task)]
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

    def _commands(self, task: Task) -> list[list[str]]:
        allowed = self._allowed(task)
        cutoff = NO_CUTOFF if allowed == math.inf else spell_value(float(allowed), "irace")
        return [each.fill(task, cutoff) for each in (self.template, self.evaluator) if each]

    def _run(self, task: Task) -> Outcome:
        allowed = self._allowed(task)
        command, *evaluator = self._commands(task)
        output = _Output(self.find)
        ending = self._execute(command, allowed, output)
        if not self.template.protocol:
            return output.explain(self._judge_program(ending, output, allowed))
        if failure := ending.breach or self._bad_exit(ending):
            return output.explain(failure)
        report = self._report(output)
        if evaluator:
            output = _Output(self.find)
            failure, report = self._evaluate(evaluator[0], report, output)
        outcome = output.explain(failure or self._judge_report(report, ending, allowed))
        if report and report.status == "ABORT":
            raise TuningError(with_details(outcome, {REPEAT: self.describe(task)}).message)
        return outcome

    def _execute(self, command: list[str], allowed: float, output: _Output) -> ProgramExit:
        watch = Watchdog(self.limits, allowed, os.getpid(), self._grace(allowed))
        try:
            return run_program(command, self.workdir, watch, output.stdout.feed, output.stderr.feed)
        except (OSError, ValueError, IndexError) as error:
            cause = f"the command could not start: {error}"
            if isinstance(error, FileNotFoundError) and command[0] == self.template.words[0]:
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

    def _judge_program(self, ending: ProgramExit, output: _Output, allowed: float) -> Outcome:
        used, seconds = self._used(ending), ending.seconds
        if ending.breach:
            return ending.breach
        if used >= allowed + self._grace(allowed):
            return self.limits.out_of_time(allowed, seconds)
        if failure := self._bad_exit(ending):
            return failure
        if self.limits.measures_time:
            return Outcome("ok", used, seconds)
        if (found := output.stdout.result()) is None:
            cause = f"standard output has no {self.sought}"
        elif isinstance(found := to_number(found), str) and "," in found:
            cause = f"the cost '{found[:40]}' has a comma. Print it as 1234.5, or set `cost`"
        else:
            return from_value(found, seconds)
        return Outcome("invalid", None, seconds, message=cause)

    def _report(self, output: _Output) -> WrapperResult | None:
        """The wrapper's result. irace reads both streams, so it may be on standard error."""
        find, _ = READERS[self.template.protocol or ""]
        return output.stdout.result() or find(str(output.stderr))

    def _evaluate(
        self, command: list[str], runner: WrapperResult | None, output: _Output
    ) -> tuple[Outcome | None, WrapperResult | None]:
        """With an evaluator, the runner prints at most its time, and the evaluator the cost."""
        ending = self._execute(command, self.limits.timeout, output)
        report = self._report(output)
        if report and runner and report.time is None:
            report = WrapperResult(report.cost, runner.cost if runner.time is None else runner.time)
        return ending.breach or self._bad_exit(ending), report

    def _judge_report(
        self, report: WrapperResult | None, ending: ProgramExit, allowed: float
    ) -> Outcome:
        seconds, irace = ending.seconds, self.template.protocol == "irace"
        if report is None:
            cause = f"the wrapper {describe_exit(ending.code)} and printed no {self.sought}"
            return Outcome("invalid" if irace else "crashed", None, seconds, message=cause)
        if report.status == "TIMEOUT" and allowed < self.limits.timeout:
            return self.limits.out_of_time(allowed, seconds)
        if report.status not in SOLVED:
            cause = f"the wrapper reported {report.status[:40]}"
            timed_out = report.status == "TIMEOUT"
            return Outcome("timeout" if timed_out else "crashed", None, seconds, message=cause)
        if not self.limits.measures_time or (irace and not math.isfinite(report.cost)):
            measures = {} if report.time is None else {"runtime": report.time}
            return from_value({"cost": report.cost, **measures}, seconds)
        used = report.time
        if used is None:
            used = report.cost if irace else self._used(ending)
        if not isinstance(used, int | float) or not used >= 0:
            cause = f"the wrapper reported a run time of {used!r}"
            return Outcome("invalid", None, seconds, message=cause)
        if used >= allowed:
            return self.limits.out_of_time(allowed, seconds)
        return Outcome("ok", float(used), seconds)
