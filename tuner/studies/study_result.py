"""What a study gives back."""

from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
from rich.console import Console

from tuner.engine.record import Record
from tuner.report import export
from tuner.space import Config
from tuner.studies.analysis.study_findings import StudyFindings, find_study
from tuner.studies.pages.study_summary import show_study
from tuner.studies.study_plan import RESPONSES, require_one_of


class Study:
    """The outcome of a study: its tables, its best configuration, and every run.

    Example:
        >>> found = tuner.study("space.yaml")
        >>> found.tables["winners"]
        >>> found.with_response("rank").write("by-rank")
    """

    def __init__(self, record: Record, response: str | None = None) -> None:
        self._record = record
        self._response = response and require_one_of("response", response, RESPONSES)

    @property
    def best(self) -> Config | None:
        """The winner with the best mean response; None while no block is complete."""
        best = self._findings.best
        return None if best is None else dict(self._findings.plan.configs[best])

    @property
    def response(self) -> str:
        """The quantity that the tables are about, which is "raw", "z", "rank" or "e"."""
        return self._findings.response

    @property
    def notes(self) -> list[str]:
        """What to know before trusting the tables, such as failures and made-up levels."""
        return list(self._findings.notes)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The DataFrames by name, such as "winners", as in the folder `tables`."""
        return self._findings.tables()

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A DataFrame with a row for each run, as in runs.csv."""
        return export.runs_table(self._record)

    @property
    def folder(self) -> Path | None:
        """The run's folder; None for a study without `out`."""
        return self._record.folder

    def with_response(self, response: str) -> "Study":
        """A new `Study` of the same runs, analysed as "raw", "z", "rank", "e" or "auto".

        Raises:
            InputError: There is no such response.
        """
        return Study(self._record, response)

    def write(self, folder: str | Path | None = None) -> Self:
        """Write the report, tables and figures into `folder` or the run's own, and return self.

        Without either, nothing is written.

        Raises:
            InputError: The folder holds another run.
        """
        from tuner.studies.pages.study_files import write_study

        if (folder := folder or self.folder) is not None:
            write_study(self._record, self._findings, Path(folder).expanduser())
        return self

    def show(self, console: Console | None = None, folder: Path | None = None) -> None:
        """Print the findings, as `tune study` does.

        Args:
            console: A rich console; by default one on standard output.
            folder: Where `write` put the files, if not in the run's own folder.
        """
        show_study(self._findings, folder or self.folder, console or Console(highlight=False))

    @cached_property
    def _findings(self) -> StudyFindings:
        return find_study(self._record, self._response)

    def __reduce__(self) -> tuple[type[Self], tuple[Record, str | None]]:
        return type(self), (self._record, self._response)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take the record of a pickle that `released_pickles` describes."""
        vars(self).update(vars(Study(state["_record"], state["_response"])))

    def __repr__(self) -> str:
        return f"Study(best={self.best}, runs={len(self._record.runs)})"
