"""Progress on standard error: a live panel on a terminal, plain lines anywhere else."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from tuner.engine.progress import Progress, Watcher
from tuner.formats import Phase, StageName
from tuner.report.text import duration
from tuner.space import Config

LEADERS = 5
SHORTEST_PAUSE, LONGEST_PAUSE = 2, 60  # seconds between two lines in a log
_WITH_LEG = (StageName.OF_CLASS, StageName.VERDICT, StageName.CONFIRMATION)


@contextmanager
def progress_display(folder: Path) -> Iterator[Watcher]:
    """A watcher that shows the progress of the run that is stored in `folder`."""
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    if not console.is_terminal or console.is_dumb_terminal:
        yield _Lines(console, folder)
        return
    lines = _Lines(console, folder, only_endings=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:

        def watch(progress: Progress) -> None:
            lines(progress)
            live.update("" if progress.finished else _panel(progress), refresh=True)

        console.soft_wrap = False
        yield watch


class _Lines:
    """A line at every tenth of a stage, and at its end."""

    def __init__(self, console: Console, folder: Path, only_endings: bool = False) -> None:
        self.console, self.only_endings = console, only_endings
        self.greeting = f"Storing the runs in {folder}"
        self.last = ("", 0)
        self.last_time = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        if self.greeting:
            self.console.print(_plain(self.greeting), soft_wrap=True)
            self.greeting = ""
        step = progress.stage, 10 * progress.done // max(progress.history.budget, 1)
        pause = SHORTEST_PAUSE if step != self.last and step[1] else LONGEST_PAUSE
        due = time.monotonic() - self.last_time > pause
        ending = progress.done >= progress.history.budget  # its last line is about to come
        if not progress.finished and (self.only_endings or ending or not due):
            return
        self.last, self.last_time = step, time.monotonic()
        line = f"{_title(progress)}: {_counts(progress)}"
        if progress.ranking and progress.phase == Phase.SEARCH and not self.only_endings:
            line += f"; leading: {_settings(progress.history.configs[progress.ranking[0]])}"
        self.console.print(_plain(line), soft_wrap=True)


def _panel(progress: Progress) -> RenderableType:
    history = progress.history
    head = Table.grid(padding=(0, 1))
    bar = ProgressBar(total=max(history.budget, 1), completed=progress.done, width=24)
    head.add_row(_plain(_title(progress), "bold"), bar, _counts(progress))
    leaders = [c for c in progress.ranking[:LEADERS] if c in history.finished]
    if not leaders or progress.phase != Phase.SEARCH:
        return head
    table = Table(box=None, header_style="dim", pad_edge=False, expand=True)
    for heading in ("leading", "runs", "behind"):
        table.add_column(heading, justify="right", width=max(len(heading), 7), no_wrap=True)
    table.add_column("configuration", no_wrap=True, ratio=1)
    for candidate in leaders:
        runs, settings = len(history.finished[candidate]), _settings(history.configs[candidate])
        gap = _gap(progress, candidate, leaders[0])
        table.add_row(f"#{candidate}", str(runs), gap, _plain(settings))
    if not history.drops:
        return Group(head, table)
    latest = ", ".join(f"#{d.candidate} after {d.blocks} runs" for d in history.drops[:-4:-1])
    return Group(head, table, Text(f"{len(history.drops)} dropped out, lately {latest}", "dim"))


def _gap(progress: Progress, candidate: int, leader: int) -> str:
    """How far a candidate's objective is from the leader's, on the blocks that both have run."""
    blocks = progress.history.common_blocks([leader, candidate])
    if candidate == leader or not blocks:
        return ""
    first, second = progress.history.weighted_table([leader, candidate], blocks).mean(axis=0)
    return f"{second - first:+.3g}"


def _title(progress: Progress) -> str:
    """A stage's name, without the number of its leg if that is the first."""
    has_leg = progress.stage.startswith(tuple(name.partition("{")[0] for name in _WITH_LEG))
    return progress.stage.removesuffix(" 1") if has_leg else progress.stage


def _counts(progress: Progress) -> str:
    total = progress.history.budget
    known = not progress.finished and progress.history.account.is_known
    text = f"{progress.done:,}/{total:,} runs" if known else f"{progress.done:,} runs"
    if progress.failed:
        text += f", {progress.failed:,} failed"
    if progress.seconds_left is not None and not progress.finished:
        text += f", {duration(progress.seconds_left)} left"
    return text


def _settings(config: Config) -> str:
    return " ".join(f"{name}={value}" for name, value in config.items())


def _plain(text: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else "?" for c in text), style)
