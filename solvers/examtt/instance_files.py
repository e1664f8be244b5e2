"""The files that make up one exam instance, found from any one of them."""

from collections.abc import Iterable
from pathlib import Path

from solvers.inputs import InputError


def files_of(path: Path) -> tuple[Path, Path | None, Path | None]:
    """The instance's files of students, of exams and of the number of periods."""
    nottingham = ("enrolements", "enrolments")
    if path.is_dir():
        found = _existing(path, nottingham)
        if found is None:
            cause = "this folder has no file called enrolements"
            raise InputError(cause, "Name the instance's .stu file", path)
        return found, _existing(path, ["exams"]), None

    name = Path(path.name.lower().removesuffix(".gz"))
    if name.name in nottingham:
        return path, _existing(path.parent, ["exams"]), None
    if name.name in ("exams", "students", "data") and _existing(path.parent, nottingham):
        return files_of(path.parent)

    def beside(*suffixes: str) -> Path | None:
        return _existing(path.parent, [name.stem + suffix for suffix in suffixes])

    students = beside(".stu") if name.suffix in (".crs", ".exm", ".slo", ".res") else path
    if students is None:
        cause = "the students are in a .stu file of the same name, and there is none"
        raise InputError(cause, f"Put {path.stem}.stu beside this file", path)
    return students, beside(".crs", ".exm"), beside(".slo", ".res")


def _existing(folder: Path, names: Iterable[str]) -> Path | None:
    """The first of the files `names` that is in `folder`, in any letter case, gzipped or not."""
    try:
        present = {file.name.lower().removesuffix(".gz"): file for file in sorted(folder.iterdir())}
    except OSError:
        return None
    return next((present[name] for name in names if name in present), None)


def suffix_of(path: Path) -> str:
    """The extension in lower case, without that of gzip."""
    return Path(path.name.lower().removesuffix(".gz")).suffix
