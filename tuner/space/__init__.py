"""What may be tuned: parameters, expressions, instances and the space file."""

from tuner.space.document import parse_overrides
from tuner.space.expressions import Expression
from tuner.space.instances import Instance
from tuner.space.parameters import Choice, Config, Number, Parameter
from tuner.space.scenario import Scenario, load_scenario
from tuner.space.schema import parse_duration
from tuner.space.space import Space
from tuner.space.syntax import Value
from tuner.space.target_spec import TargetSpec

__all__ = [
    "Choice",
    "Config",
    "Expression",
    "Instance",
    "Number",
    "Parameter",
    "Scenario",
    "Space",
    "TargetSpec",
    "Value",
    "load_scenario",
    "parse_duration",
    "parse_overrides",
]
