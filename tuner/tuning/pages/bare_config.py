"""A configuration on its own, in the formats of `tune export`."""

import io
import json
import shlex

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import SingleQuotedScalarString

from tuner.errors import InputError
from tuner.space import Config, Scenario
from tuner.targets.arguments import spell_parameter

# Words in YAML 1.2, but booleans for the many readers of YAML 1.1.
_OLD_BOOLEANS = {"y", "n", "yes", "no", "on", "off"}


def render_config(config: Config, scenario: Scenario, format: str) -> str:
    match format:
        case "json":
            return json.dumps(config, indent=2) + "\n"
        case "yaml":
            return _as_yaml(config)
        case "args":
            return shlex.join(_as_arguments(config, scenario)) + "\n"
    raise InputError(f"there is no format {format!r}.", "Choose json, yaml or args.")


def _as_yaml(config: Config) -> str:
    def safe(value: object) -> object:
        ambiguous = isinstance(value, str) and value.lower() in _OLD_BOOLEANS
        return SingleQuotedScalarString(value) if ambiguous else value  # type: ignore[arg-type]

    text = io.StringIO()
    YAML().dump({safe(name): safe(value) for name, value in config.items()}, text)
    return text.getvalue()


def _as_arguments(config: Config, scenario: Scenario) -> list[str]:
    protocol = scenario.target.protocol if scenario.target else None
    return [
        word
        for name, value in config.items()
        for word in spell_parameter(name, value, scenario.space.by_name[name].flag, protocol)
    ]
