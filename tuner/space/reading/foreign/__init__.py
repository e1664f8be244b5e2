"""The scenarios and parameter files of irace, ParamILS and SMAC, converted to space files."""

from tuner.space.reading.foreign.importer import Imported, import_space

__all__ = ["Imported", "import_space"]
