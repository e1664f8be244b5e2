"""The files that a target consists of, as far as can be told without running it."""

import ast
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tuner.space import Scenario

MOST_FILES, LARGEST_SCRIPT = 200, 2**20
# Other files that a command names may well be its output.
_SCRIPTS = {".py", ".sh", ".r", ".jl", ".rb", ".pl", ".js", ".m"}
_PROGRAMS = {*_SCRIPTS, ".jar", ".so", ".dll", ".mod", ".mzn"}
_SETTINGS = {".cfg", ".conf", ".ini", ".toml", ".prm", ".set"}


def solver_files(scenario: Scenario) -> list[Path]:
    """The target's program or module, the programs that it names, and its own Python modules."""
    spec, folder = scenario.target, scenario.folder
    if spec is None or callable(spec.function):
        return []
    workdir = folder / Path(spec.workdir or "").expanduser()
    found: list[Path] = []
    if spec.function:
        module = spec.function.rpartition(":")[0]
        if module.endswith(".py"):
            found.append(folder / Path(module).expanduser())
        else:
            found += _modules(module, [folder, *map(Path, sys.path)])[-1:]
    for command in filter(None, (spec.command, spec.evaluator)):
        found += _named_in_command(command, folder, workdir)
    files = dict.fromkeys(filter(os.path.isfile, found))
    for file in (queue := list(files)):
        for used in _used_by(file, workdir):
            if used not in files and len(files) < MOST_FILES:
                files[used] = None
                queue.append(used)
    return list(files)


def _named_in_command(command: str | tuple[str, ...], folder: Path, workdir: Path) -> list[Path]:
    words = shlex.split(command) if isinstance(command, str) else list(command)
    words = [word.replace("{folder}", str(folder)) for word in words]
    program = os.path.expanduser(words[0])  # noqa: PTH111 (Path raises on an unknown user)
    files = [folder / (program if "/" in program else shutil.which(program) or "")]
    for before, word in zip(words, words[1:], strict=False):  # noqa: RUF007
        file = workdir / word.rpartition("=")[2]
        if before == "-m":
            files += _modules(word, [workdir])
        elif _is_program(file) or file.suffix.lower() in _SETTINGS:
            files.append(file)
    return files


def _used_by(file: Path, workdir: Path) -> Iterator[Path]:
    with suppress(OSError, SyntaxError, ValueError, RecursionError):
        if file.stat().st_size > LARGEST_SCRIPT:
            return
        text = file.read_bytes()
        if file.suffix.lower() not in _SCRIPTS and not text.startswith(b"#!"):
            return
        # Paths of programs, such as ./solver or "$HERE/bin/solver".
        words = set(re.findall(r"[\w.+-]*/[\w./+-]+", os.fsdecode(text.partition(b"\n")[2])))
        for word in sorted(words):
            near = (place / word.lstrip("/") for place in (file.parent, workdir))
            yield from filter(_is_program, [*near, workdir / word])
        if file.suffix == ".py":
            yield from _imported_by(file, ast.parse(text))


def _imported_by(file: Path, tree: ast.AST) -> Iterator[Path]:
    """Modules of the file's own package, or else of its folder."""
    root = next(place for place in file.parents if not (place / "__init__.py").exists())
    home = file.parent if root == file.parent else root / file.relative_to(root).parts[0]
    if home.name in ("site-packages", "dist-packages"):
        return
    for node in ast.walk(tree):
        names, base = [], root
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
            base = file.parents[node.level - 1] if node.level else root
        for name in names:
            yield from (m for m in _modules(name, [base, file.parent]) if m.is_relative_to(home))


def _modules(name: str, folders: list[Path]) -> list[Path]:
    """The files that importing a dotted name reads, from the first folder that has any."""
    parts = name.split(".")
    for folder in folders:
        stems = [folder.absolute().joinpath(*parts[: n + 1]) for n in range(len(parts))]
        files = [Path(f"{stem}{ending}") for stem in stems for ending in (".py", "/__init__.py")]
        if found := list(filter(os.path.isfile, files)):
            return found
    return []


def _is_program(file: Path) -> bool:
    is_file = os.path.isfile(file)  # noqa: PTH113 (Path raises on a name that is too long)
    return is_file and (file.suffix.lower() in _PROGRAMS or _is_executable(file))


def _is_executable(file: Path) -> bool:
    """By its content, since some file systems mark every file as executable."""
    try:
        with file.open("rb") as stream:
            return stream.read(4).startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe"))
    except OSError:
        return False
