"""Stops a tuning whose target does not work at all, before it burns the budget."""

from tuner.engine.store import Planned
from tuner.errors import TuningError
from tuner.targets.outcome import Outcome

# One bad region of the space or one broken instance is no reason to give up.
FAILURES, CONFIGS, FAILURES_ANYWAY = 20, 8, 50


class Health:
    """Counts the failures before the first success, and gives up after too many."""

    def __init__(self, has_success: bool) -> None:
        self.has_success = has_success
        self._failures: list[tuple[Planned, Outcome]] = []

    def check(self, run: Planned, outcome: Outcome) -> None:
        self.has_success |= outcome.status == "ok"
        if self.has_success or outcome.status == "capped":
            return
        self._failures.append((run, outcome))
        count, configs = len(self._failures), len({run.config for run, _ in self._failures})
        if count >= FAILURES_ANYWAY or (count >= FAILURES and configs >= CONFIGS):
            self.require_success()

    def require_success(self) -> None:
        """Raise TuningError if runs have failed and none has succeeded."""
        if self.has_success or not self._failures:
            return
        _, first = min(self._failures, key=lambda failure: failure[0].id)
        raise TuningError(
            f"the first {len(self._failures)} runs all failed, so the tuning stopped. "
            f"The first one ended as {first.status!r}:\n\n{first.message}\n\n"
            "`tune check SPACE` makes a single trial run while you mend the target."
        )
