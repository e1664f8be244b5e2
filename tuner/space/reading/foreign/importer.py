"""Telling what kind of file we were given, and writing the space file for it."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tuner.errors import InputError
from tuner.space.reading.checks import never_active
from tuner.space.reading.foreign.draft import Draft, lines_of
from tuner.space.reading.foreign.irace_parameters import read_parameters
from tuner.space.reading.foreign.irace_scenario import read_irace_scenario
from tuner.space.reading.foreign.pcs import read_pcs
from tuner.space.reading.foreign.smac_scenario import read_smac_scenario, usual_name
from tuner.space.reading.foreign.yaml_writer import as_yaml
from tuner.space.reading.schema import validated
from tuner.space.reading.target_spec import TargetSpec
from tuner.space.space import Space

_READERS: dict[str, Callable[[Draft, Path], None]] = {
    "irace scenario": read_irace_scenario,
    "irace parameter file": read_parameters,
    "PCS file": read_pcs,
    "SMAC scenario": read_smac_scenario,
}
_TYPICAL_LINES = {
    "irace scenario": r"[\w.]+\s*(=(?!=)|<-)|include\.scenario",
    "irace parameter file": r"""\S+\s+(["'].*["']\s*\w|(\S+\s+)?[icor](,log)?\s*\()|\[global\]""",
    "PCS file": r"[^\s=]+(\s+\w+)?\s*(\{.*\}|\[.*,.*\])|\{",
}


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
    """Convert an irace or SMAC file. Paths start from `output`, or else the current folder."""
    source = Path(file).expanduser()
    destination = None if output is None else Path(output).expanduser()
    kind = _kind(source)
    draft = Draft(source, destination.parent.resolve() if destination else Path.cwd())
    _READERS[kind](draft, source)
    space = draft.space()
    if draft.target:
        validated(TargetSpec, draft.target, draft.origins, ("target",))
    _switch_off_unreachable(draft, space)
    text = as_yaml(draft, kind)
    if destination:
        _write(destination, text, overwrite, draft)
    return Imported(
        kind=kind,
        text=text,
        output=destination,
        parameters=len(space.parameters),
        conditional=sum(parameter.when is not None for parameter in space.parameters),
        forbidden=len(space.forbidden),
        has_target=draft.target is not None,
        notes=tuple(draft.notes),
    )


def _kind(path: Path) -> str:
    """The kind that most lines look like, so that a file with a bad line still finds its reader."""
    texts = [line.text[:1000] for line in lines_of(path)]
    if any(re.match(r"(parameters|target):(\s|$)", text) for text in texts):
        raise InputError("this is a space file already.", f"Run `tune check {path}`.", path)
    if path.suffix.lower() == ".pcs":
        return "PCS file"
    kinds = [_kind_of_line(text) for text in texts]
    if "SMAC scenario" in kinds:  # its other lines look like those of an irace scenario
        return "SMAC scenario"
    votes = Counter(filter(None, kinds))
    if votes:
        return votes.most_common(1)[0][0]
    if not texts and (path.parent / "parameters.txt").is_file() and "scenario" in path.name:
        return "irace scenario"  # every option is left at its default
    raise InputError(
        "this is not a file that can be imported." if texts else "the file holds only comments.",
        f"Give one of: {', '.join(_READERS)}. A scenario brings the files that it names.",
        path,
        next((line.number for line in lines_of(path)), None),
    )


def _kind_of_line(text: str) -> str | None:
    kind = next((kind for kind, form in _TYPICAL_LINES.items() if re.match(form, text)), None)
    sets_an_option = kind in (None, "irace scenario") and not re.match(r"\S+\s*\|", text)
    if sets_an_option and usual_name(text) in ("algo", "paramfile", "run_obj"):
        return "SMAC scenario"
    return kind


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
