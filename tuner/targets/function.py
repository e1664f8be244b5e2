"""A Python function as the target."""

import difflib
import importlib
import inspect
import reprlib
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar

from tuner.errors import InputError
from tuner.formats import COST
from tuner.targets.cpu_clock import CpuClock
from tuner.targets.importing import Address, Function, Pickled, name_of
from tuner.targets.limits import Limits
from tuner.targets.namesakes import Namesakes
from tuner.targets.outcome import Outcome, Task, from_value, with_details

_TRACEBACK_FRAMES = 6
_MESSAGE_CHARACTERS = 2000
_OWN_CODE = (str(Path(__file__).parent), str(Path(importlib.__file__).parent), "<frozen")


@dataclass(frozen=True)
class FunctionTarget:
    """A Python function `(config, instance, seed)` as the target."""

    source: Address | Pickled | Function
    fixed: Mapping[str, Any] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    place: tuple[Path | str | None, int | None] = (None, None)  # of `target` in the space file
    measures: tuple[str, ...] = (COST,)
    warnings: tuple[str, ...] = ()

    importing: ClassVar[bool] = False  # is the user's module being imported just now?

    def describe(self, task: Task) -> str:
        """The call that repeats a run."""
        brief = reprlib.Repr()
        brief.maxdict = brief.maxlist = brief.maxtuple = 100
        brief.maxstring = brief.maxlong = 1000
        config = ", ".join(f"{k!r}: {brief.repr(v)}" for k, v in self._config(task).items())
        call = f"{name_of(self.source)}({{{config}}}, {brief.repr(task.instance)}, {task.seed})"
        return f"{call}  # in {self.source.module}" if isinstance(self.source, Address) else call

    def portable(self) -> "FunctionTarget":
        """The same target in a form that can be sent to another process."""
        if isinstance(self.source, Address | Pickled):
            return self
        try:
            return replace(self, source=Pickled(self.source))
        except Exception as error:
            raise InputError(
                f"the target cannot be sent to a worker process: {error}.",
                "Open files, locks and connections inside the function, or use jobs=1 and no "
                "timeout.",
                *self.place,
            ) from None

    def prepare(self) -> Callable[[Task], Outcome]:
        """Import the function into this process, and return what makes one run here."""
        namesakes = Namesakes()
        if isinstance(self.source, Address):
            namesakes = Namesakes(self.source.module, [*self.source.folders, *sys.path])
        with namesakes:
            function = self._import()
        try:
            inspect.signature(function, follow_wrapped=False).bind({}, None, 0)
        except ValueError:
            pass  # compiled functions may have no signature
        except TypeError:
            name = name_of(self.source)
            raise InputError(
                f"the target '{name}' cannot be called with three arguments.",
                f"Define it as `def {name}(config, instance, seed)`.",
                *self.place,
            ) from None

        def run(task: Task) -> Outcome:
            with namesakes:
                return self._run(function, task)

        return run

    def _config(self, task: Task) -> dict[str, Any]:
        return {**self.fixed, **task.config}

    def _run(self, function: Function, task: Task) -> Outcome:
        config, instance = _copied(self._config(task)), _copied(task.instance)
        cpu = CpuClock() if self.limits.cpu_clock else None
        started = time.perf_counter()
        try:
            value = function(config, instance, task.seed)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return _crash(error, time.perf_counter() - started)
        seconds = time.perf_counter() - started
        used = cpu.seconds() if cpu else seconds
        if used >= self.limits.timeout:
            return self.limits.out_of_time(used, seconds)
        return from_value(value, seconds, self.measures, self.limits.clocked(used))

    def _import(self) -> Function:
        source = self.source
        if not isinstance(source, Address | Pickled):
            return source
        FunctionTarget.importing = True
        try:
            if isinstance(source, Pickled):
                return source.load()
            module = source.import_module()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise self._import_error(error) from None
        finally:
            FunctionTarget.importing = False
        try:
            return attrgetter(source.name)(module)
        except AttributeError:
            names = [name for name, value in vars(module).items() if callable(value)]
            remedy = did_you_mean(source.name, names, "Define it, or correct `target`.")
            cause = f"{source.module} has no function '{source.name}'."
            raise InputError(cause, remedy, *self.place) from None

    def _import_error(self, error: BaseException) -> InputError:
        place = self.place
        if isinstance(error, SyntaxError) and error.filename:
            place = error.filename, error.lineno
        elif frames := _users_frames(error):
            place = frames[0].filename, frames[0].lineno
        remedy = "Mend the file, so that Python can import it."
        if isinstance(error, ImportError) and "relative import" in str(error):
            remedy = "Name a target that is part of a package as package.module:function."
        elif isinstance(error, ImportError):
            remedy = "Check the name, and install the module where racetune is installed."
        elif isinstance(error, SystemExit):
            remedy = 'Put the code that runs it as a script under `if __name__ == "__main__":`.'
        return InputError(f"importing the target raised {_summary(error)}", remedy, *place)


def _copied(value: Any) -> Any:
    """Fresh dicts and lists for each run, so that a target may change them. Arrays are shared."""
    if type(value) is dict:
        return {key: _copied(item) for key, item in value.items()}
    if type(value) is list:
        return [_copied(item) for item in value]
    return value


def _users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith(_OWN_CODE)]


def _summary(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg}"
    return "".join(traceback.format_exception_only(error)).strip()[:_MESSAGE_CHARACTERS]


def _crash(error: BaseException, seconds: float) -> Outcome:
    frames = traceback.format_list(_users_frames(error)[-_TRACEBACK_FRAMES:])
    lines = [line.removeprefix("  ") for line in "".join(frames).splitlines()]
    crash = Outcome("crashed", None, seconds, message=_summary(error))
    return with_details(crash, {"raised at": "\n".join(lines)})


def did_you_mean(word: str, known: list[str], otherwise: str) -> str:
    """A remedy that names the known word closest to `word`, or `otherwise` if none is close."""
    close = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else otherwise
