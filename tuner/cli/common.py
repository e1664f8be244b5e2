"""The arguments and options that several commands share."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tuner import formats

if TYPE_CHECKING:
    from rich.console import Console

    from tuner.engine.session import Machine

SpaceFile = Annotated[Path, Argument(metavar="SPACE", help="The space file.")]
RunFolder = Annotated[Path, Argument(metavar="RUN", help="A run's folder.")]
Seed = Annotated[int | None, Option(min=0, metavar="N", help="The same seed, the same result.")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, metavar="N", help="Workers; by default one a core.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The run's folder; by default runs/<space>-<time>.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key, as in fixed.iterations=5000."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def say(message: str) -> None:
    """Print to standard error. A file's name or a solver's output cannot steer the terminal."""
    print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", message), file=sys.stderr, flush=True)


def results_console() -> "Console":
    from rich.console import Console

    return Console(highlight=False, width=None if sys.stdout.isatty() else 120)


def cores(jobs: int | None) -> int:
    """The workers to start: as asked, else one for each core that this process may use."""
    from tuner.engine.workers.capacity import has_workers, usable_cores

    return jobs or (usable_cores() if has_workers() else 1)


def run_folder(out: Path | None, name: str) -> Path:
    """`out`, or an unused runs/<name>-<time>."""
    if out is not None:
        return out
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    folder, copy = Path("runs", stem), 1
    while folder.exists():
        copy += 1
        folder = folder.with_name(f"{stem}-{copy}")
    return folder


@contextmanager
def watched(jobs: int | None, scheduler: str | None, folder: Path) -> Iterator["Machine"]:
    """The machine for a command's runs, with progress on standard error."""
    from tuner.engine.session import Machine
    from tuner.report.live_display import progress_display

    try:
        with progress_display(folder) as watcher:
            yield Machine(cores(jobs), scheduler, isolate=True, watcher=watcher)
    except KeyboardInterrupt:
        if (folder / formats.STORE_FILE).exists():
            say(f"Interrupted. Nothing is lost; to go on: tune resume {folder}")
        raise
