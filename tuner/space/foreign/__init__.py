"""The scenarios and parameter files of irace, ParamILS and SMAC, converted to space files."""

from tuner.space.foreign.importer import Imported, import_space

__all__ = ["Imported", "import_space"]
