"""The manual's examples do what their pages say. docs/contributing.md gives the rules."""

import json
import re
import shlex
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import jsonschema
import pytest
import typer
from markdown_it import MarkdownIt
from ruamel.yaml import YAML

import tuner
from tuner import cli
from tuner.space.starters import write_starter

ROOT = Path(__file__).parent.parent
README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]


class Example(NamedTuple):
    """A fenced block, with the `text` block that follows it at once, if any."""

    language: str
    code: str
    output: str
    runs: bool


def examples(page, *languages):
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    return [
        Example(
            block.info,
            block.content,
            after.content if after and after.info == "text" else "",
            not before.content.startswith("<!-- not run: "),
        )
        for before, block, after in zip(tokens, tokens[1:], [*tokens[2:], None], strict=False)
        if block.type == "fence" and block.info in languages
    ]


def pages_with(*languages, besides=None):
    pages = [page for page in PAGES if page != besides and examples(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def transcript(code):
    """The commands of a console block, each with what it is shown to print."""
    return [part.partition("\n")[::2] for part in re.split(r"(?m)^\$ ", code)[1:]]


def assert_prints(shown, printed):
    """Numbers, and so the order of rows, depend on the machine and the libraries' versions."""
    shown_words, words = (set(re.findall(r"[^\W\d]{3,}", text)) for text in (shown, printed))
    assert not shown_words - words, f"The page should show:\n{printed}"


@pytest.fixture
def tune(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and in this process to save the imports' time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(cli.common, "cores", lambda jobs: jobs or 1)

    def run(command):
        monkeypatch.setattr(sys, "argv", shlex.split(command, comments=True))
        assert sys.argv[0] == "tune"
        with pytest.raises(SystemExit) as end:
            cli.main()
        return end.value.code, "".join(capsys.readouterr())

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    sys.modules.pop("solver", None)
    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)
    sys.modules.pop("solver", None)


@pages_with("console", "python", besides=README)
def test_the_examples_run_and_print_what_is_shown(page, tune, capsys):
    blocks, names = examples(page, "console", "python", "yaml", "text"), {"__name__": "__main__"}
    if not any("$ tune init" in block.code for block in blocks):
        write_starter("python", Path())
    for language, code, output, runs in blocks:
        if file := re.match(r"# (\S+\.\w+)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            program = compile(code, page.name, "exec")
            if runs:
                exec(program, names)
                assert_prints(output, capsys.readouterr().out)
        elif language == "console" and runs:
            for command, shown in transcript(code):
                exit_code, printed = tune(command)
                assert exit_code == (2 if shown.startswith("error:") else 0), printed
                assert_prints(shown, printed)


@pages_with("sh", "console")
def test_the_commands_and_their_options_exist(page):
    commands = typer.main.get_command(cli.app).commands
    code = "".join(block.code for block in examples(page, "sh", "console")).replace("\\\n", "")
    for line in re.findall(r"(?m)(?:^|^\$ |&& )tune (?!--version)([^&|>\n]*)", code):
        words = [word for word in shlex.split(line, comments=True) if word[:1] != "$"]
        name, *arguments = words if words[0] in commands else ["run", *words]
        commands[name].make_context(name, arguments)  # raises at what it cannot parse
    for module in re.findall(r"python -m ((?:benchmarks|solvers)[\w.]+)", page.read_text("utf-8")):
        path = ROOT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists()


@pages_with("yaml")
def test_the_space_files_fit_the_schema(page):
    schema = json.loads((ROOT / "docs/space.schema.json").read_text()) | {"required": []}
    validator = jsonschema.Draft202012Validator(schema)
    for block in examples(page, "yaml"):
        keys = YAML(typ="safe").load(block.code)
        if keys.keys() & schema["properties"]:  # else it is a solver's settings
            assert [error.message for error in validator.iter_errors(keys)] == []


def test_the_tutorial_shows_the_starter():
    (shown,) = examples(TUTORIAL, "yaml")
    assert YAML().load(shown.code) == YAML().load(ROOT / "spaces/python/space.yaml")


def test_the_readme_shows_the_tutorials_output():
    (shown,) = examples(README, "console")
    assert set(shown.code.splitlines()) - {"..."} <= set(TUTORIAL.read_text("utf-8").splitlines())


def test_the_readmes_links_lead_to_files():
    """Sphinx checks those of the other pages."""
    targets = re.findall(r"\]\(([^)#]+)", README.read_text("utf-8"))
    assert targets and [target for target in targets if not (ROOT / target).exists()] == []


def test_the_reference_has_every_public_name():
    listed = re.findall(r"(?m)^\.\. auto\w+:: tuner\.(\w+)", (ROOT / "docs/api.md").read_text())
    assert set(tuner.__all__) <= set(listed)
