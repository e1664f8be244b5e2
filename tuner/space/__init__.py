"""What may be tuned: parameters, expressions, instances and the space file."""

from tuner.space.language.expressions import Expression
from tuner.space.language.values import Setting, Value, key_of
from tuner.space.parameters import Choice, Config, Number, Parameter
from tuner.space.reading.document import parse_overrides
from tuner.space.reading.instance_lists import Instance
from tuner.space.reading.scenario import Scenario, load_scenario, with_limits
from tuner.space.reading.schema import parse_duration
from tuner.space.reading.target_spec import TargetSpec
from tuner.space.space import Space

__all__ = [
    "Choice",
    "Config",
    "Expression",
    "Instance",
    "Number",
    "Parameter",
    "Scenario",
    "Setting",
    "Space",
    "TargetSpec",
    "Value",
    "key_of",
    "load_scenario",
    "parse_duration",
    "parse_overrides",
    "with_limits",
]
