"""Telling what kind of file we were given, and writing the space file for it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tuner.errors import InputError
from tuner.space.reading.checks import never_active
from tuner.space.reading.foreign.configspace_files import like_configspace, read_configspace
from tuner.space.reading.foreign.draft import Draft, lines_of
from tuner.space.reading.foreign.irace_parameters import read_parameters
from tuner.space.reading.foreign.irace_scenario import read_irace_scenario
from tuner.space.reading.foreign.pcs import read_pcs
from tuner.space.reading.foreign.smac_scenario import read_smac_scenario, usual_name
from tuner.space.reading.foreign.yaml_writer import as_yaml
from tuner.space.reading.schema import validated
from tuner.space.reading.target_spec import TargetSpec
from tuner.space.space import Space


@dataclass(frozen=True)
class FileKind:
    """A kind of file that can be imported."""

    name: str
    read: Callable[[Draft, Path], None]
    votes: Callable[[str], float]  # how strongly one line speaks for this kind


def _lines_like(pattern: str) -> Callable[[str], float]:
    return lambda text: bool(re.match(pattern, text))


_like_irace_parameter = _lines_like(
    r"""\S+\s+(["'].*["']\s*\w|(\S+\s+)?[icor](,log)?\s*\()|\[global\]"""
)
_like_pcs = _lines_like(r"[^\s=]+(\s+\w+)?\s*(\{.*\}|\[.*,.*\])|\{")


def _like_smac_option(text: str) -> float:
    """One of SMAC's own options decides, since its others look like those of irace."""
    defines = _like_irace_parameter(text) or _like_pcs(text) or re.match(r"\S+\s*\|", text)
    is_own = usual_name(text) in ("algo", "paramfile", "run_obj")
    return math.inf if is_own and (not defines or re.match(r"[\w-]+\s*=", text)) else 0


def _read_smac_scenario(draft: Draft, path: Path) -> None:
    def read_its_parameters(draft: Draft, file: Path) -> None:
        (_likeliest(PARAMETER_KINDS, file) or _PCS).read(draft, file)

    read_smac_scenario(draft, path, read_its_parameters)


_PCS = FileKind("PCS file", read_pcs, _like_pcs)
_IRACE_SCENARIO = FileKind(
    "irace scenario", read_irace_scenario, _lines_like(r"[\w.]+\s*(=(?!=)|<-)|include\.scenario")
)
PARAMETER_KINDS = (
    FileKind("irace parameter file", read_parameters, _like_irace_parameter),
    _PCS,
    FileKind("ConfigSpace file", read_configspace, like_configspace),
)
KINDS = (
    _IRACE_SCENARIO,
    *PARAMETER_KINDS,
    FileKind("SMAC scenario", _read_smac_scenario, _like_smac_option),
)


@dataclass(frozen=True)
class Imported:
    """What an import made. `notes` lists all that was left behind or works differently now."""

    kind: str
    text: str
    output: Path | None
    parameters: int
    conditional: int
    forbidden: int
    has_target: bool
    notes: tuple[str, ...]


def import_space(
    file: str | Path, output: str | Path | None = None, *, overwrite: bool = False
) -> Imported:
    """Convert a file of irace, SMAC or ConfigSpace. Paths start from `output`, or else here."""
    source = Path(file).expanduser()
    destination = None if output is None else Path(output).expanduser()
    kind = _kind(source)
    draft = Draft(source, destination.parent.resolve() if destination else Path.cwd())
    kind.read(draft, source)
    space = draft.space()
    if draft.target:
        validated(TargetSpec, draft.target, draft.origins, ("target",))
    _switch_off_unreachable(draft, space)
    text = as_yaml(draft, kind.name)
    if destination:
        _write(destination, text, overwrite, draft)
    return Imported(
        kind=kind.name,
        text=text,
        output=destination,
        parameters=len(space.parameters),
        conditional=sum(parameter.when is not None for parameter in space.parameters),
        forbidden=len(space.forbidden),
        has_target=draft.target is not None,
        notes=tuple(draft.notes),
    )


def _kind(path: Path) -> FileKind:
    """The kind of a file, by its content."""
    lines = list(lines_of(path))
    if any(re.match(r"(parameters|target):(\s|$)", line.text) for line in lines):
        raise InputError("this is a space file already.", f"Run `tune check {path}`.", path)
    if kind := _likeliest(KINDS, path):
        return kind
    if not lines and (path.parent / "parameters.txt").is_file() and "scenario" in path.name:
        return _IRACE_SCENARIO  # every option is left at its default
    names = ", ".join(kind.name for kind in KINDS)
    raise InputError(
        "this is not a file that can be imported." if lines else "the file holds only comments.",
        f"Give one of: {names}. A scenario brings the files that it names.",
        path,
        lines[0].number if lines else None,
    )


def _likeliest(kinds: tuple[FileKind, ...], path: Path) -> FileKind | None:
    """The kind that most lines vote for, so that a file with a bad line still finds its reader."""
    texts = [line.text[:1000] for line in lines_of(path)]
    votes = {kind: sum(map(kind.votes, texts)) for kind in kinds}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _switch_off_unreachable(draft: Draft, space: Space) -> None:
    """Turn conditions that never hold into `false`, since `tune check` would refuse them."""
    for name in never_active(space):
        spec = draft.parameters[name]
        text = (
            f"the condition of {name} can never hold, so it is now `false`. It was: {spec['when']}"
        )
        draft.note(draft.origins.line_of("parameters", name, "when"), text)
        spec["when"] = False


def _write(path: Path, text: str, overwrite: bool, draft: Draft) -> None:
    read = {draft.source, *(line.file for line in draft.origins.by_keys.values())}
    if path.exists() and any(path.samefile(file) for file in read):
        raise InputError("this is one of the files being imported.", "Choose another name.", path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w" if overwrite else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if path.is_file() and not overwrite:
            remedy = "Choose another name, or add --force to replace it."
            raise InputError("the file exists already.", remedy, path) from None
        cause = f"the file cannot be written: {error.strerror}."
        raise InputError(cause, "Name a file in a folder that you may write to.", path) from None
