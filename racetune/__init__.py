"""`import racetune` is a second name for `import tuner`, with the same functions and classes."""

import sys
from functools import partial
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tuner import *  # noqa: F403
    from tuner import __version__ as __version__


def _package() -> ModuleType:
    """The package beside this one, even if a script called tuner.py comes first on the path."""
    spec = PathFinder.find_spec("tuner", [str(Path(__file__).parent.parent)])
    assert spec is not None and spec.loader is not None
    if "tuner" not in sys.modules:
        sys.modules["tuner"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["tuner"])
    if not hasattr(sys.modules["tuner"], "TuningError"):
        raise ImportError(
            f"racetune needs the module name 'tuner', which {sys.modules['tuner']} has taken. "
            "Rename that module."
        )
    return sys.modules["tuner"]


_tuner = _package()
__all__, __version__ = _tuner.__all__, _tuner.__version__
__getattr__, __dir__ = partial(getattr, _tuner), _tuner.__dir__
