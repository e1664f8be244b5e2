"""Finding the user's function, in this process or in another."""

import contextlib
import hashlib
import importlib
import importlib.util
import pickle
import sys
import sysconfig
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

Function = Callable[..., Any]

_earlier_folders: set[Path] = set()


@dataclass(frozen=True)
class Address:
    """A function known by name. Its module is a dotted name, or a file in the first folder."""

    module: str
    name: str
    folders: tuple[Path, ...]  # searched before the installed packages

    @property
    def file(self) -> Path | None:
        return self.folders[0] / self.module if self.module.endswith(".py") else None

    def import_module(self) -> ModuleType:
        for folder in reversed(self.folders):
            _search_first(folder)
        importlib.invalidate_caches()
        return _import_file(self.file) if self.file else importlib.import_module(self.module)


def _search_first(folder: Path) -> None:
    """Put `folder` at the head of the path, and let its modules replace an earlier target's."""
    if earlier := _earlier_folders - {folder}:
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__")
            if file and Path(file).parent in earlier and (folder / f"{name}.py").is_file():
                del sys.modules[name]
    _earlier_folders.add(folder)
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]


def _import_file(file: Path) -> ModuleType:
    """Run the file afresh, under its own name if that is free: pickle and numba look it up so."""
    name = file.stem
    holder = sys.modules.get(name)
    taken = holder is not None and getattr(holder, "__file__", None) != str(file)
    if taken or "." in name or name in sys.stdlib_module_names:
        name = f"target_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Not through the bytecode cache, which misses an edit made within the same second.
    exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), module.__dict__)
    return module


class Pickled:
    """A function object on its way to another process."""

    def __init__(self, function: Function) -> None:
        import cloudpickle

        self.name = name_of(function)
        self.by_name = cloudpickle.dumps(function)  # by name if this process can import its module
        self.by_value: bytes | None = None  # for a process that cannot
        inner = function.func if isinstance(function, partial) else function
        module = sys.modules.get(getattr(inner, "__module__", ""))
        file = getattr(module, "__file__", None) or ""
        if module and module.__name__ != "__main__" and not is_installed(file):
            registered = module.__name__ in cloudpickle.list_registry_pickle_by_value()
            cloudpickle.register_pickle_by_value(module)
            with contextlib.suppress(Exception):
                self.by_value = cloudpickle.dumps(function)
            if not registered:
                cloudpickle.unregister_pickle_by_value(module)
        # cloudpickle drops the file, and tracebacks need it.
        self.file = function.__code__.co_filename if isinstance(function, FunctionType) else None

    def load(self) -> Function:
        try:
            function = pickle.loads(self.by_name)
        except (ImportError, AttributeError):
            if self.by_value is None:
                raise
            function = pickle.loads(self.by_value)
        if self.file and isinstance(function, FunctionType):
            function.__code__ = function.__code__.replace(co_filename=self.file)
        return function


def is_installed(path: str) -> bool:
    """Does the path belong to Python or its packages, rather than to the user's project?"""
    return path.startswith(tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib"))))


def name_of(function: Address | Pickled | Function) -> str:
    if isinstance(function, Address | Pickled):
        return function.name
    return getattr(function, "__name__", type(function).__name__)
