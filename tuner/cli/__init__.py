"""The `tune` command: arguments in, one library call, exit code out.

Commands import the library when they run, so that `tune --help` answers at once.
"""

import signal
import sys
import warnings
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from types import FrameType
from typing import NoReturn

import typer

from tuner import __version__
from tuner.cli import compare_command, run_commands, space_commands, study_command
from tuner.cli.common import say
from tuner.errors import InputError, TuningError

COMMANDS: dict[str, Callable[..., None]] = {
    "run": run_commands.run,
    "init": space_commands.init,
    "check": space_commands.check,
    "import": space_commands.import_,
    "resume": run_commands.resume,
    "validate": run_commands.validate,
    "report": run_commands.report,
    "export": run_commands.export,
    "compare": compare_command.compare,
    "study": study_command.study,
}

HELP = """Find the best settings of a randomised solver, and how sure you can be of them.

\b
  tune SPACE [--budget N] [--time 10m] [--tuner NAME] [--seed N] [--jobs N]
             [--out DIR] [--set KEY=VALUE]... [--scheduler ADDRESS] [--json]

This is short for `tune run SPACE`. To begin, `tune init` writes a space that runs as it is.
`racetune` is a second name for `tune`.
"""

app = typer.Typer(
    help=HELP,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name, command in COMMANDS.items():
    app.command(name)(command)


def main() -> NoReturn:
    """Run the command. Exit codes: 0 done, 1 the tuning failed, 2 bad input, 130 interrupted."""
    arguments = sys.argv[1:]
    if arguments == ["--version"]:
        print(f"racetune {__version__}")
        sys.exit(0)
    if arguments and _starts_with_a_space(arguments[0]):
        arguments.insert(0, "run")
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, _interrupt)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        app(arguments, prog_name="racetune" if Path(sys.argv[0]).stem == "racetune" else "tune")
    except (InputError, TuningError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)


def _starts_with_a_space(first: str) -> bool:
    """Whether `run` is implied. A mistyped command is left for the parser to correct."""
    if first in (*COMMANDS, "-h", "--help"):
        return False
    return not first.isalpha() or Path(first).exists() or not get_close_matches(first, COMMANDS)


def _interrupt(signal_number: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, so that a batch queue's SIGTERM stops a run as cleanly as Ctrl-C."""
    raise KeyboardInterrupt
