"""The key `fidelity`: a setting of the target that trades a run's length for its truth."""

import math
from dataclasses import dataclass

from tuner.errors import InputError, shown
from tuner.space.reading.document import SourceMap
from tuner.space.reading.schema import SpaceFile

_EXAMPLE = "Write the least and the full value, as in {iterations: [2000, 50000]}."


@dataclass(frozen=True)
class Fidelity:
    """A run at some `level` of it costs `level / full` of the budget's runs."""

    name: str
    least: float
    full: float

    def rounded(self, level: float) -> float:
        """A level within the range, with two digits, and whole if the range's ends are."""
        level = min(max(float(f"{level:.2g}"), self.least), self.full)
        is_whole = isinstance(self.least, int) and isinstance(self.full, int)
        return round(level) if is_whole else level


def read_fidelity(file: SpaceFile, places: SourceMap) -> Fidelity | None:
    if file.fidelity is None:
        return None
    with places.at("fidelity"):
        if not isinstance(file.fidelity, dict) or len(file.fidelity) != 1:
            raise InputError("`fidelity` must name exactly one setting.", _EXAMPLE)
        ((name, ends),) = file.fidelity.items()
        are_numbers = isinstance(ends, list) and all(type(end) in (int, float) for end in ends)
        if not are_numbers or len(ends) != 2 or not 0 < ends[0] < ends[1] < math.inf:
            cause = f"{name} needs two rising numbers above 0, not {shown(ends)}."
            raise InputError(cause, _EXAMPLE)
        if all(end == int(end) for end in ends) and ends[1] >= 1000:  # as in 1e5
            ends = list(map(int, ends))
        if name in file.parameters or file.fixed.get(name, ends[1]) != ends[1]:
            key = "parameters" if name in file.parameters else "fixed"
            cause = f"{name} is the fidelity, and also stands under `{key}`."
            raise InputError(cause, f"Remove it from `{key}`.")
    return Fidelity(str(name), *ends)
