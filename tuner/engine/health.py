"""Stops a tuning whose target does not work at all, before it burns the budget."""

import re
import warnings

from tuner.engine.rows import Planned
from tuner.errors import TuningError
from tuner.targets.outcome import Outcome

FEW_FAILURES = 20
# A space of which only 5% works gets through this many configurations 998 times in 1,000.
MOST_CONFIGS, MOST_FAILURES = 120, 600
# Mistakes in the target or its set-up, which other settings will not cure.
_MISTAKE = re.compile(
    r"\b(Name|UnboundLocal|Attribute|Type|Key|Import|ModuleNotFound|FileNotFound|Permission)Error\b"
    r"|command not found|No such file or directory"
)


class Health:
    """Watches the runs until the first success.

    Nothing but failures may mean a broken target, or a space of which little works. So the user is
    warned early, but the tuning stops early only if the errors point to a mistake.
    """

    def __init__(self, has_success: bool) -> None:
        self.has_success = has_success
        self._failures: list[tuple[Planned, Outcome]] = []

    def check(self, run: Planned, outcome: Outcome) -> None:
        self.has_success |= outcome.status == "ok"
        if self.has_success or outcome.status == "capped":
            return
        self._failures.append((run, outcome))
        count, configs = len(self._failures), len({run.config for run, _ in self._failures})
        if count >= MOST_FAILURES or configs >= MOST_CONFIGS:
            self.require_success()
        if count == FEW_FAILURES:
            if all(_MISTAKE.search(failure.message) for _, failure in self._failures):
                self.require_success()
            cause = outcome.message.partition("\n")[0]
            warnings.warn(
                f"the first {count} runs all failed ({cause}). The tuning goes on looking for "
                f"settings that work, among up to {MOST_CONFIGS} configurations.",
                stacklevel=1,
            )

    def require_success(self) -> None:
        if self.has_success or not self._failures:
            return
        _, first = min(self._failures, key=lambda failure: failure[0].id)
        raise TuningError(
            f"the first {len(self._failures)} runs all failed, so the tuning stopped. "
            f"The first one ended as {first.status!r}:\n\n{first.message}\n\n"
            "`tune check SPACE` makes a single trial run while you mend the target."
        )
