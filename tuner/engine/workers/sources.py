"""The Python files of a target, gathered for a machine that may not see them."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tuner.targets.importing import Address


class Sources:
    """The target's file, and the files beside or below it that its import statements reach."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.files: dict[tuple[Path, Path], bytes] = {}  # by folder, and path within it
        if address.file:
            found = [(address.folders[0], Path(address.module))]
        else:
            found = list(_files_of(address.module.split("."), address.folders))
        while found:
            folder, file = place = found.pop()
            if place not in self.files:
                self.files[place] = (folder / file).read_bytes()
                for module in _imports(self.files[place], file):
                    found += _files_of(module, address.folders)

    def unpack(self, scratch: Path) -> Address:
        """Where this machine finds the function: in place if it sees the same files, as on a
        shared file system, where the target also finds its data. Otherwise under `scratch`."""
        if all(_holds(folder / file, text) for (folder, file), text in self.files.items()):
            return self.address
        copies = {folder: scratch / str(n) for n, folder in enumerate(self.address.folders)}
        for (folder, file), text in self.files.items():
            (copies[folder] / file).parent.mkdir(parents=True, exist_ok=True)
            (copies[folder] / file).write_bytes(text)
        return replace(self.address, folders=tuple(copies.values()))


def _holds(path: Path, text: bytes) -> bool:
    try:
        return path.read_bytes() == text
    except OSError:
        return False


def _imports(source: bytes, file: Path) -> Iterator[list[str]]:
    """Every dotted name that might be a module which the source imports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # the import will say what is wrong
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = list(file.parts[: -node.level]) if node.level else []
            package += node.module.split(".") if node.module else []
            yield from ([*package, alias.name] for alias in node.names)


def _files_of(module: list[str], folders: tuple[Path, ...]) -> Iterator[tuple[Path, Path]]:
    """The files of a module and of the packages round it."""
    for depth in range(1, len(module) + 1):
        stem = Path(*module[:depth])
        for file in (stem / "__init__.py", stem.with_suffix(".py")):
            yield from ((folder, file) for folder in folders if (folder / file).is_file())
