"""A wrapper for irace, ParamILS or SMAC as the target: its report means what it meant to them."""

import math
import shlex
from dataclasses import dataclass, replace

from tuner.errors import TuningError
from tuner.targets.arguments import CommandTemplate
from tuner.targets.command import CommandTarget, RunOutput
from tuner.targets.outcome import REPEAT, Outcome, Task, from_value, with_details
from tuner.targets.processes import describe_exit
from tuner.targets.program import ProgramExit
from tuner.targets.wrappers import READERS, SOLVED, WrapperResult

_NEAR = 0.9  # of a bound; solvers stop a little early


@dataclass(frozen=True, kw_only=True)
class WrapperTarget(CommandTarget):
    """A command that runs the solver itself, and reports its status, time and cost."""

    minimised: str | None  # "runtime", "runlength", or None for the cost that it reports
    evaluator: CommandTemplate | None

    def describe(self, task: Task) -> str:
        line = super().describe(task)
        if self.evaluator:
            line += f" && {shlex.join(self._arguments(self.evaluator, task))}"
        return line

    def _run(self, task: Task) -> Outcome:
        report, outcome = self._call(task)
        if report and self._cap_leaves_doubt(report, self._allowed(task)):
            _, again = self._call(replace(task, cap=None))
            return replace(again, seconds=outcome.seconds + again.seconds)
        return outcome

    def _call(self, task: Task) -> tuple[WrapperResult | None, Outcome]:
        output = RunOutput(self.find)
        ending = self._execute(self.template, task, output)
        if failure := ending.breach or self._bad_exit(ending):
            return None, output.explain(failure)
        report = self._report(output)
        if self.evaluator:
            output = RunOutput(self.find)
            judged = self._execute(self.evaluator, replace(task, cap=None), output)
            if failure := judged.breach or self._bad_exit(judged):
                return None, output.explain(failure)
            report = _with_time_of(report, self._report(output))
        outcome = output.explain(self._judge_report(report, ending, self._allowed(task)))
        if report and report.status == "ABORT":
            raise TuningError(with_details(outcome, {REPEAT: self.describe(task)}).message)
        return report, outcome

    def _report(self, output: RunOutput) -> WrapperResult | None:
        """The wrapper's result. irace reads both streams, so it may be on standard error."""
        find, _ = READERS[self.template.protocol or ""]
        return output.stdout.result() or find(str(output.stderr))

    def _cap_leaves_doubt(self, report: WrapperResult, allowed: float) -> bool:
        """Whether only one of cost and time has reached the cap.

        Caps are drawn from costs and applied to time. So a cost that is no run time may have been
        spoilt by the cap, and only a run with the full bound can tell.
        """
        cost, time = report.cost, report.time
        if self.minimised or allowed >= self.limits.timeout:
            return False
        if not (isinstance(cost, float | int) and isinstance(time, float | int)) or math.isinf(
            cost
        ):
            return False
        if time >= _NEAR * allowed:
            return cost < _NEAR * allowed
        return allowed <= cost < self.limits.timeout

    def _judge_report(
        self, report: WrapperResult | None, ending: ProgramExit, allowed: float
    ) -> Outcome:
        seconds, protocol = ending.seconds, self.template.protocol
        is_irace = protocol == "irace"
        if report is None:
            cause = f"the wrapper {describe_exit(ending.code)} and printed no {self.sought}"
            return Outcome("invalid" if is_irace else "crashed", None, seconds, message=cause)
        if report.status == "TIMEOUT":
            return self._judge_timeout(report, allowed, seconds)
        if report.status not in SOLVED:
            cause = f"the wrapper reported {report.status[:40]}"
            return Outcome("crashed", None, seconds, message=cause)
        if protocol in ("irace", "aclib") and report.cost in (math.inf, -math.inf):
            cause = "the cost is infinite, which rejects the configuration"
            return Outcome("rejected", None, seconds, message=cause)
        if self.minimised != "runtime":
            return self._judge_cost(report, allowed, seconds)
        used = report.time
        if used is None or (is_irace and math.isnan(report.cost)):
            used = report.cost if is_irace else self._used(ending)
        if not isinstance(used, int | float) or not used >= 0:
            cause = f"the wrapper reported a run time of {used!r}"
            return Outcome("invalid", None, seconds, message=cause)
        if used >= allowed:
            return self.limits.out_of_time(allowed, seconds)
        return Outcome("ok", float(used), seconds)

    def _judge_timeout(self, report: WrapperResult, allowed: float, seconds: float) -> Outcome:
        if allowed < self.limits.timeout:
            return self.limits.out_of_time(allowed, seconds)
        if self.anytime and (reached := self._judge_cost(report, allowed, seconds)).status == "ok":
            return reached
        return Outcome("timeout", None, seconds, message="the wrapper reported TIMEOUT")

    def _judge_cost(self, report: WrapperResult, allowed: float, seconds: float) -> Outcome:
        cost = report.length if self.minimised == "runlength" else report.cost
        measures = {} if report.time is None else {"runtime": report.time}
        outcome = from_value({"cost": cost, **measures}, seconds)
        if outcome.cost is None:
            return outcome
        if self.minimised == "runlength" and outcome.cost < 0:  # wrappers that do not count say -1
            cause = f"the wrapper reported a run length of {outcome.cost:g}"
            return Outcome("invalid", None, seconds, message=cause)
        time = report.time if isinstance(report.time, int | float) else outcome.cost
        was_cut = time >= _NEAR * allowed and max(time, outcome.cost) >= allowed
        if allowed < self.limits.timeout and was_cut:
            return self.limits.out_of_time(allowed, seconds)
        if self.limits.measures_time and outcome.cost >= self.limits.timeout:  # irace's boundPar
            cause = f"the cost {outcome.cost:g} reaches the bound of {self.limits.timeout:g}"
            return Outcome("timeout", None, seconds, outcome.measures, cause)
        return outcome


def _with_time_of(
    runner: WrapperResult | None, evaluator: WrapperResult | None
) -> WrapperResult | None:
    """With an evaluator, the runner prints at most its time, and the evaluator the cost."""
    if runner and evaluator and evaluator.time is None:
        return replace(evaluator, time=runner.cost if runner.time is None else runner.time)
    return evaluator
