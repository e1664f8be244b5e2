"""A seeded target and its space, for tests that drive a tuning from Python."""

import html
import io
import itertools
import json
import random
import re
import shutil
import warnings
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest
from rich.console import Console

import tuner
from tuner.cli import main
from tuner.tuning.result import show_result

TO_HTML = tuner.Result.to_html
PARAMETERS = {
    "x": {"type": "float", "range": [0, 1], "default": 0.9},
    "mode": {"choices": ["on", "off"], "default": "on"},
}
SPACE = {"parameters": PARAMETERS, "instances": {"small": [1, 2, 3], "large": [10, 20]}}


def solve(config, instance, seed):
    noise = random.Random(f"{seed} {config['x']}").gauss(0, 0.05)
    return instance + (config["x"] - 0.3) ** 2 + 0.2 * (config["mode"] == "on") + noise


def tune(target=solve, **options):
    usual = {"budget": 120, "validation": 30, "seed": 1, "tuner": "iterated"}
    return tuner.tune(SPACE | {"target": target}, **usual | options)


def searched(result):
    return int((result.runs.phase == "search").sum())


def untimed(result):
    return result.runs.drop(columns="seconds").to_csv()


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    """Drawing the report would take most of these tests' time."""
    monkeypatch.setattr(tuner.Result, "to_html", lambda self, path=None: "")


def exported(result, *options):
    """The configuration that `tune export` prints, or else its error."""
    code, output = command_line("export", result.folder, *options)
    return output if code else json.loads(output)


def noise(config, seed, size, measure=""):
    return random.Random(f"{seed} {config['x']} {measure}").gauss(0, size)


def _interrupted_at(calls, target):
    """The target, with Ctrl-C in place of one of its calls."""
    counter = itertools.count()

    def interrupted(config, instance, seed):
        if next(counter) == calls:
            raise KeyboardInterrupt
        return target(config, instance, seed)

    return interrupted


def resumed_after(calls, space, folder):
    """The result of a tuning that was interrupted once."""
    with pytest.raises(KeyboardInterrupt):
        tuner.tune(space | {"target": _interrupted_at(calls, space["target"])}, out=folder)
    return tuner.resume(folder, space=space)


def asked_and_told(space):
    """The result of the same tuning by ask and tell, with each batch told backwards."""
    search = tuner.start({key: value for key, value in space.items() if key != "target"})
    while runs := search.ask(5):
        for run in reversed(runs):
            search.tell(run, space["target"](run.config, run.instance, run.seed))
    return search.result()


def assert_same(result, other):
    """But for the warnings, one of which may be that the target has changed."""
    assert untimed(result) == untimed(other)
    assert result.to_dict() | {"warnings": []} == other.to_dict() | {"warnings": []}


def stored(space, tmp_path_factory):
    """A tuning with a folder but no report, for a module's tests to share."""
    with patch.object(tuner.Result, "to_html"), warnings.catch_warnings(action="ignore"):
        return tuner.tune(space, out=tmp_path_factory.mktemp("run"))


def copy_of(result, folder):
    return shutil.copytree(result.folder, folder / "copy")


def screen(result):
    """The summary, with single spaces."""
    console = Console(file=io.StringIO(), width=200)
    show_result(result, console, as_json=False)
    return " ".join(console.file.getvalue().split())


def page(result):
    """The report's text, with single spaces."""
    text = re.sub(r"<(style|script)>.*?</\1>|<[^>]*>", " ", TO_HTML(result), flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


def command_line(*words):
    """`tune` in this process: its exit code, and all that it printed."""
    output = io.StringIO()
    with (
        patch("sys.argv", ["tune", *map(str, words)]),
        patch("signal.signal"),
        warnings.catch_warnings(action="always", category=UserWarning),
        redirect_stdout(output),
        redirect_stderr(output),
        pytest.raises(SystemExit) as end,
    ):
        main()
    return end.value.code or 0, output.getvalue()
