"""Progress: a live panel in a terminal or a notebook, plain lines on standard error elsewhere."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from tuner.engine.progress import Progress, Watcher, costs_beside_defaults
from tuner.formats import Phase, StageName
from tuner.report.text import digits_apart, duration, number, spelled
from tuner.space import Config

LEADERS = 5
SHORTEST_PAUSE, LONGEST_PAUSE = 2, 60  # seconds between two lines in a log
_WITH_LEG = (StageName.OF_CLASS, StageName.VERDICT, StageName.CONFIRMATION)

Show = Callable[[RenderableType], None]


@contextmanager
def progress_display(folder: Path | None, wanted: bool | None = True) -> Iterator[Watcher | None]:
    """A watcher that shows the progress of the run that is stored in `folder`.

    If `wanted` is None, there is one only where somebody looks on: in a terminal or a notebook.
    """
    console = Console(stderr=True, highlight=False)
    is_live = console.is_jupyter or (console.is_terminal and not console.is_dumb_terminal)
    if not (is_live if wanted is None else wanted):
        yield None
        return
    screen = _notebook if console.is_jupyter else _terminal if is_live else _log
    with screen(console) as (say, show):
        display = _Display(folder, say, show)
        try:
            yield display
        finally:
            display.close()


@contextmanager
def _log(console: Console) -> Iterator[tuple[Show, None]]:
    yield lambda line: console.print(line, soft_wrap=True), None


@contextmanager
def _terminal(console: Console) -> Iterator[tuple[Show, Show]]:
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield (
            lambda line: console.print(line, soft_wrap=True),
            lambda panel: live.update(panel, refresh=True),
        )


@contextmanager
def _notebook(console: Console) -> Iterator[tuple[Show, Show]]:
    """One output that is replaced again and again. It needs no widgets."""
    from IPython.display import DisplayHandle

    handle = DisplayHandle()
    lines: list[RenderableType] = []
    handle.display({"text/plain": ""}, raw=True)

    def show(*panel: RenderableType) -> None:
        handle.update(Padding(Group(*lines, *panel), 0, expand=bool(panel)))

    yield lines.append, show
    show()


class _Display:
    """Says a line at each stage's end. Until then it shows a panel, or says a line now and then."""

    def __init__(self, folder: Path | None, say: Show, show: Show | None) -> None:
        self.say, self.show = say, show
        self.greeting = folder and f"Storing the runs in {folder}"
        self.stage, self.ending = "", ""
        self.started = self.last_time = time.monotonic()
        self.last_tenth = 0

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if self.greeting:
            self.say(_plain(self.greeting))
            self.greeting = ""
        if progress.stage != self.stage:
            self.close()
            self.stage, self.started, self.last_tenth = progress.stage, now, 0
        # A stage may finish more than once: the classes' own searches go on under its name.
        self.ending = self._line(progress) if progress.finished else ""
        share = _share(progress, now - self.started)
        if self.show:
            self.show(_panel(progress, share))
        elif not progress.finished and share < 1:
            pause = SHORTEST_PAUSE if int(10 * share) > self.last_tenth else LONGEST_PAUSE
            if now - self.last_time > pause:
                self.last_tenth, self.last_time = int(10 * share), now
                self.say(_plain(self._line(progress)))

    def close(self) -> None:
        if self.ending:
            self.say(_plain(self.ending))
            self.ending = ""

    def _line(self, progress: Progress) -> str:
        line = f"{_title(progress)}: {_counts(progress)}"
        if not self.show and (leaders := _leaders(progress)):
            settings = _settings(progress.history.configs[leaders[0]])
            line += f"; leading{_on_class(progress)}: {settings} ({_costs(progress, leaders[0])})"
        return line


def _share(progress: Progress, elapsed: float) -> float:
    """How much is done: of the runs, or under a time limit of the time."""
    if progress.total is not None:
        return progress.done / max(progress.total, 1)
    return elapsed / (elapsed + progress.seconds_left) if progress.seconds_left else 0


def _leaders(progress: Progress) -> list[int]:
    ranking = progress.ranking[:LEADERS] if progress.phase == Phase.SEARCH else []
    return [candidate for candidate in ranking if candidate in progress.history.finished]


def _panel(progress: Progress, share: float) -> RenderableType:
    history = progress.history
    head = Table.grid(padding=(0, 1))
    bar = ProgressBar(total=1, completed=share, width=24)
    head.add_row(_plain(_title(progress), "bold"), bar, _counts(progress))
    if not (leaders := _leaders(progress)):
        return head
    subject = "The balanced point" if history.objective.further else "The leader"
    costs = _plain(f"{subject}{_on_class(progress)} has {_costs(progress, leaders[0])}")
    table = Table(box=None, header_style="dim", pad_edge=False, expand=True)
    for heading in ("leading", "runs", "behind"):
        table.add_column(heading, justify="right", width=max(len(heading), 9), no_wrap=True)
    table.add_column("configuration", no_wrap=True, ratio=1)
    for candidate in leaders:
        runs, settings = len(history.finished[candidate]), _settings(history.configs[candidate])
        gap = _gap(progress, candidate, leaders[0])
        table.add_row(f"#{candidate}", str(runs), gap, _plain(settings))
    if not history.drops:
        return Group(head, costs, table)
    latest = ", ".join(f"#{d.candidate} after {d.blocks} runs" for d in history.drops[:-4:-1])
    dropped = Text(f"{len(history.drops)} dropped out, lately {latest}", "dim")
    return Group(head, costs, table, dropped)


def _on_class(progress: Progress) -> str:
    """Names the class, if the stage searches for one of several."""
    first, *others = progress.history.blocks.classes
    is_whole = others or all(i.class_name == first for i in progress.history.scenario.instances)
    return "" if is_whole else f" on {first}"


def _costs(progress: Progress, leader: int) -> str:
    history = progress.history
    cost, defaults = costs_beside_defaults(history, leader)
    mean = f"a mean {history.objective.measure} of"
    if history.configs[leader] == history.space.baseline():
        return f"the default settings, with {mean} {number(cost)}"
    if cost is None or defaults is None:
        return f"{mean} {number(cost)}"
    digits = digits_apart(cost, defaults)
    return f"{mean} {number(cost, digits)}, the defaults {number(defaults, digits)}"


def _gap(progress: Progress, candidate: int, leader: int) -> str:
    """How far a candidate's objective is from the leader's, on the blocks that both have run."""
    blocks = progress.history.common_blocks([leader, candidate])
    if candidate == leader or not blocks or progress.history.objective.is_trade_off:
        return ""
    first, second = progress.history.weighted_table([leader, candidate], blocks).mean(axis=0)
    return f"{second - first:+.3g}"


def _title(progress: Progress) -> str:
    """A stage's name, without the number of its leg if that is the first."""
    has_leg = progress.stage.startswith(tuple(name.partition("{")[0] for name in _WITH_LEG))
    return progress.stage.removesuffix(" 1") if has_leg else progress.stage


def _counts(progress: Progress) -> str:
    known = not progress.finished and progress.total is not None
    text = f"{progress.done:,}/{progress.total:,} runs" if known else f"{progress.done:,} runs"
    if progress.failed:
        text += f", {progress.failed:,} failed"
    if progress.seconds_left is not None and not progress.finished:
        text += f", {duration(progress.seconds_left)} left"
    return text


def _settings(config: Config) -> str:
    return " ".join(f"{name}={spelled(value)}" for name, value in config.items())


def _plain(text: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else "?" for c in text), style)
