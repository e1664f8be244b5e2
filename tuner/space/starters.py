"""The examples that `tune init` copies: the files and folders of spaces/."""

from pathlib import Path

from tuner.errors import InputError, suggestion
from tuner.files import write_atomically

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folder inside the package; a checkout has it at the top.
SPACES = _PACKAGE / "_spaces" if (_PACKAGE / "_spaces").is_dir() else _PACKAGE.parent / "spaces"


def write_starter(name: str, folder: Path) -> list[Path]:
    """Copy an example into `folder`, and return the new files, the space file first."""
    examples = {
        path.stem: [path, *SPACES.glob(f"{path.stem}.csv")] for path in SPACES.glob("*.yaml")
    }
    for space in SPACES.glob("*/space.yaml"):
        others = sorted(path for path in space.parent.rglob("*") if path.is_file())
        examples[space.parent.name] = [
            space,
            *(path for path in others if path != space and "__pycache__" not in path.parts),
        ]
    if name not in examples:
        raise InputError(f"there is no example {name!r}.", suggestion(name, sorted(examples)))
    sources = examples[name]
    copies = [folder / source.relative_to(sources[0].parent) for source in sources]
    for copy in copies:
        if copy.exists():
            raise InputError(
                "this file exists, and is not overwritten.", "Choose another folder with -o.", copy
            )
    for source, copy in zip(sources, copies, strict=True):
        write_atomically(copy, source.read_bytes())
        copy.chmod(copy.stat().st_mode | source.stat().st_mode & 0o111)
    return copies
