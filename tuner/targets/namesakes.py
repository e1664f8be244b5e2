"""The user's own `tuner.py` or `solvers/`, which have the names of racetune's two packages."""

import os
import sys
from collections.abc import Iterable
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from itertools import takewhile
from pathlib import Path
from types import ModuleType

HOME = Path(__file__).parents[2]  # the folder that holds our packages
_PACKAGES = ("tuner", "solvers")
_SUFFIXES = tuple(all_suffixes())


class Namesakes:
    """A context in which those names mean the user's modules, and ours only where they have none.

    Python holds one module for each name, and ours are there first. So the two sets change places
    in `sys.modules` while the target is imported or runs. Without a namesake, nothing happens.

    `module` is the target's. If only our package has it, that package is ours throughout, for a
    `solvers/tabu.py` of the user's must not get between the parts of `solvers.examtt`.
    """

    def __init__(self, module: str = "", folders: Iterable[Path | str] = ()) -> None:
        self._roots: dict[str, list[Path]] = {}  # where each contested name is looked up
        self._displaced: set[str] = set()
        self._aside: dict[str, ModuleType] = {}
        home = HOME.resolve()
        ahead = list(takewhile(home.__ne__, (Path(folder).resolve() for folder in folders)))
        for name in _PACKAGES:
            if not (theirs := [folder for folder in ahead if _has(folder, name)]):
                continue
            is_ours = module.startswith(f"{name}.") and _has_file(home, module)
            if is_ours and not any(_has_file(folder, module) for folder in theirs):
                theirs = []
            roots = self._roots[name] = [*theirs, home]
            if not _is_loaded(name, roots[0]):
                self._displaced.add(name)

    def __enter__(self) -> None:
        if self._roots:
            self._change_places()
            sys.meta_path.insert(0, self)

    def __exit__(self, *exception: object) -> None:
        if self._roots:
            sys.meta_path.remove(self)
            self._change_places()

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """The import hook. A folder needs no `__init__.py` to be found before ours."""
        packages = name.split(".")[:-1]
        roots = [root for root in self._roots.get(name.partition(".")[0], ()) if _has(root, name)]
        places = [str(root.joinpath(*packages)) for root in roots]
        # At the top, a bare folder is merged into our package, whose own names stay.
        return PathFinder.find_spec(name, places[:1] if packages else places)

    def _change_places(self) -> None:
        if self._displaced:
            names = [name for name in [*sys.modules] if name.partition(".")[0] in self._displaced]
            leaving = {name: sys.modules.pop(name) for name in names}
            sys.modules.update(self._aside)
            self._aside = leaving


def _has_file(folder: Path, module: str) -> bool:
    """Is the module there as a file, or as a folder with `__init__.py`?"""
    stem = folder.joinpath(*module.split("."))
    files = [f"{stem}{suffix}" for suffix in _SUFFIXES] + [f"{stem}/__init__.py"]
    return any(os.access(file, os.R_OK) for file in files)


def _has(folder: Path, module: str) -> bool:
    """A bare folder counts too, unless it holds only programs or data."""
    names = (name for *_, names in os.walk(folder.joinpath(*module.split("."))) for name in names)
    return _has_file(folder, module) or any(name.endswith(_SUFFIXES) for name in names)


def _is_loaded(name: str, folder: Path) -> bool:
    file = getattr(sys.modules.get(name), "__file__", None)
    return file is not None and Path(file).resolve() in (
        folder / f"{name}.py",
        folder / name / "__init__.py",
    )
