"""What a tuning gives back."""

import copy
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
from rich.console import Console

from tuner import formats
from tuner.engine.record import Record
from tuner.errors import InputError, suggestion
from tuner.files import write_atomically
from tuner.report import export
from tuner.report.notebook import HtmlConsole
from tuner.space import Config
from tuner.space.reading.features import features_of
from tuner.space.reading.table_cells import is_gap
from tuner.tuning.analysis.elites import find_elites
from tuner.tuning.analysis.findings import Findings, derive_findings, require_leader
from tuner.tuning.pages.bare_config import render_config
from tuner.tuning.pages.best_json import best_document
from tuner.tuning.pages.front import front_table, pick_point
from tuner.tuning.pages.tuning_summary import show_summary
from tuner.tuning.pages.wording import keep_baseline

if TYPE_CHECKING:
    import optuna
    from matplotlib.figure import Figure


class Result:
    """The outcome of a tuning: the best configuration, its verdict, and every run.

    `tune`, `resume`, `validate` and `load` return one. It is a snapshot, and can be pickled.

    Example:
        >>> result = tuner.tune("space.yaml")
        >>> result.best
        {'prohibition': 'weak', 'tb': 7}
        >>> result.validation["verdict"]
        'better'
        >>> result.to_json("best.json")
    """

    def __init__(self, record: Record) -> None:
        require_leader(record)
        self._record = record

    @property
    def best(self) -> Config:
        """The winner's tuned parameters."""
        return dict(self._record.configs[self._findings.winner])

    @property
    def by_class(self) -> dict[str, dict[str, Any]]:
        """For each class, the `config` to use on it, and whether that `differs` from the winner."""
        return dict(self.to_dict()["by_class"])

    @property
    def validation(self) -> dict[str, Any] | None:
        """The `verdict` with its `scope`, `improvement` and `interval`; None if there is none."""
        return self.to_dict()["validation"]

    @property
    def warnings(self) -> list[str]:
        """All that the command line would warn of."""
        return list(self.to_dict()["warnings"])

    @cached_property
    def elites(self) -> pd.DataFrame:
        """The winner, then up to four runners-up that the runs cannot tell from it.

        The columns are `config_id`, `params_NAME`, the mean `cost` and the number of `runs`.
        """
        return find_elites(self._record, self._findings)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A DataFrame with a row for each run, as in runs.csv."""
        regrouping = self._findings.regrouping
        return export.runs_table(self._record.regrouped(regrouping) if regrouping else self._record)

    @cached_property
    def front(self) -> pd.DataFrame:
        """With `objectives`, the configurations that no other beats in all of them.

        The columns are `point`, `params_NAME`, `beats_defaults`, and each measure's mean with
        `NAME_low` and `NAME_high`. With one objective the front is the winner.
        """
        if trade_offs := self._findings.trade_offs:
            return front_table(self._record, trade_offs)
        winner = self.elites.head(1).rename(columns={"cost": self._record.objective.measure})
        return winner.assign(point=1)

    def config_for(self, features: Mapping[str, Any]) -> Config:
        """With `features`, the configuration for an instance that has these.

        It is the winner unless classes were found. A value that is unknown may be None.

        Raises:
            InputError: A feature that the classes are told apart by is not given.
        """
        rules = [(one.rule.holds(features), one.best) for one in self._findings.classes if one.rule]
        best = next((best for holds, best in rules if holds), self._findings.winner)
        return dict(self._record.configs[best])

    @property
    def folder(self) -> Path | None:
        """The run's folder; None for a tuning without `out`."""
        return self._record.folder

    def to_dict(self) -> dict[str, Any]:
        """The content of best.json: `config`, `fixed`, `by_class`, `validation` and more."""
        return copy.deepcopy(self._document)

    def to_json(self, path: str | Path | None = None) -> str:
        """The text of best.json, also written to `path` if one is given."""
        return _also_written(export.as_json(self.to_dict()), path)

    def export(
        self,
        format: str = "json",
        class_name: str | None = None,
        *,
        point: int | str | Sequence[str] | None = None,
        features: Mapping[str, Any] | None = None,
    ) -> str:
        """The bare configuration as text, with a warning if the defaults should be kept instead.

        Args:
            format: "json", "yaml", or "args" for the target's command-line arguments.
            class_name: Give this class's configuration. It is the winner unless the class differs.
            point: Give this point of the front: a number, or bounds such as "seconds <= 2".
            features: Give the configuration for an instance that has these.

        Raises:
            InputError: There is no such format, class or point.
        """
        if sum(choice is not None for choice in (class_name, point, features)) > 1:
            raise InputError(
                "a class, a point and features each pick a configuration.", "Give one."
            )
        if class_name is not None and class_name not in self.by_class:
            raise InputError(
                f"there is no class {class_name!r}.", suggestion(class_name, list(self.by_class))
            )
        config = self.best if class_name is None else self.by_class[class_name]["config"]
        if features is not None:
            config = self.config_for(features)
        if point is not None:
            wanted = point if isinstance(point, list | tuple) else [str(point)]
            config = self._record.configs[
                pick_point(self._record, self._findings.trade_offs, wanted).config_id
            ]
        if config == self.best and (reason := keep_baseline(self._record, self._findings)):
            warnings.warn(reason, stacklevel=2)
        return render_config(config, self._record.scenario, format)

    def to_html(self, path: str | Path | None = None) -> str:
        """The text of report.html, also written to `path` if one is given."""
        from tuner.tuning.pages.tuning_page import render_tuning

        return _also_written(render_tuning(self._record, self._findings), path)

    def figures(self) -> dict[str, "Figure"]:
        """The report's matplotlib figures by name, such as "progress" and "effect of NAME"."""
        from tuner.tuning.pages.tuning_figures import tuning_figures

        return tuning_figures(self._record, self._findings)

    def to_optuna(self) -> "optuna.Study":
        """An in-memory Optuna study with a trial for each configuration, for Optuna's plots."""
        from tuner.tuning.pages.optuna_study import to_optuna_study

        return to_optuna_study(self._record)

    def write(self) -> Self:
        """Write best.json, runs.csv and report.html into `folder`, if any, and return self."""
        if self.folder is not None:
            self.to_json(self.folder / formats.BEST_FILE)
            write_atomically(self.folder / formats.RUNS_FILE, export.as_csv(self.runs))
            self.to_html(self.folder / formats.REPORT_FILE)
        return self

    @cached_property
    def _findings(self) -> Findings:
        return derive_findings(self._record)

    @cached_property
    def _document(self) -> dict[str, Any]:
        return best_document(self._record, self._findings)

    def __reduce__(self) -> tuple[type[Self], tuple[Record]]:
        return type(self), (self._record,)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take the record of a pickle that `released_pickles` describes."""
        vars(self).update(vars(Result(state["_record"])))

    def _repr_html_(self) -> str:
        """What a notebook shows: the summary that the command line prints."""
        show_summary(self._record, self._findings, console := HtmlConsole())
        return console.html

    def __repr__(self) -> str:
        return f"Result(best={self.best}, runs={len(self._record.runs)})"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a tuning. The result files are written, and `resume` goes on.

    Attributes:
        result: The best so far.

    Example:
        >>> try:
        ...     result = tuner.tune("space.yaml", out="runs/a")
        ... except tuner.Interrupted as stop:
        ...     result = stop.result
    """

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def features_named(result: Result, written: str | None, instance: str | None) -> dict[str, Any]:
    """What `tune export` was given: name=value pairs, or an instance of a file or of the run."""
    if instance is None:
        words = re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", (written or "").strip(" ,;")))
        pairs = [word.partition("=") for word in words]
        if not all(name and equals for name, equals, _ in pairs):
            remedy = "Write density=0.4,vertices=900, or a file's name together with --instance."
            raise InputError(f"--features is {written!r}.", remedy)
        return {name: None if is_gap(value) else value for name, _, value in pairs}
    if written is not None:
        return features_of(written, instance, Path.cwd())
    own = result._record.scenario.features
    if own is None or instance not in own.rows:
        remedy = "Name a file that has its row, with --features FILE."
        raise InputError(f"the run has no features of {instance!r}.", remedy)
    return dict(zip(own.names, own.rows[instance], strict=True))


def raise_warnings(result: Result, stacklevel: int) -> None:
    """Raise a tuning's warnings. Those about its space were raised when it began."""
    for warning in result.warnings:
        if warning not in result._record.scenario.warnings:
            warnings.warn(warning, stacklevel=stacklevel + 1)


def show_result(result: Result, console: Console, as_json: bool) -> None:
    """Print the summary, or else the text of best.json."""
    if as_json:
        print(result.to_json(), end="")
    else:
        show_summary(result._record, result._findings, console)


def _also_written(text: str, path: str | Path | None) -> str:
    if path is not None:
        write_atomically(path, text)
    return text
