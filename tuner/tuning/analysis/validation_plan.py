"""The plan of a validation. It is stored, so that the analysis knows which runs to read."""

from dataclasses import dataclass

from tuner.formats import StageName


@dataclass(frozen=True)
class ValidationPlan:
    """The config ids that a validation compares, and the ids of the instances that it uses."""

    leg: int  # counts the budgets: raising one leads to a new validation
    winner: int
    baseline: int
    class_bests: dict[str, int]
    verdict_instances: list[int]
    class_instances: list[int]
    runs: int = 0

    @property
    def rivals(self) -> dict[str, int]:
        """The classes whose own best is not the winner."""
        return {name: best for name, best in self.class_bests.items() if best != self.winner}

    @property
    def verdict_stage(self) -> str:
        return StageName.VERDICT.format(leg=self.leg)

    @property
    def class_stage(self) -> str:
        return StageName.CONFIRMATION.format(leg=self.leg)

    @property
    def stages(self) -> list[str]:
        return [self.verdict_stage, self.class_stage]
