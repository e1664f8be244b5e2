"""A configuration on its own, in the formats of `tune export`."""

import io
import json
import shlex

from ruamel.yaml import YAML
from ruamel.yaml.representer import RoundTripRepresenter, SafeRepresenter
from ruamel.yaml.scalarstring import SingleQuotedScalarString

from tuner.errors import InputError
from tuner.space import Config, Scenario
from tuner.targets.arguments import spell_parameter

# Words in YAML 1.2, but booleans for the many readers of YAML 1.1.
_OLD_BOOLEANS = {"y", "n", "yes", "no", "on", "off"}


class _SpellsNull(RoundTripRepresenter):
    """Writes `null`, where the default leaves a gap that looks like a slip."""

    yaml_representers = {  # noqa: RUF012
        **RoundTripRepresenter.yaml_representers,
        type(None): SafeRepresenter.represent_none,
    }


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
        if isinstance(value, list):
            return list(map(safe, value))
        ambiguous = isinstance(value, str) and value.lower() in _OLD_BOOLEANS
        return SingleQuotedScalarString(value) if ambiguous else value  # type: ignore[arg-type]

    text = io.StringIO()
    yaml = YAML()
    yaml.Representer = _SpellsNull
    yaml.dump({safe(name): safe(value) for name, value in config.items()}, text)
    return text.getvalue()


def _as_arguments(config: Config, scenario: Scenario) -> list[str]:
    target, parameters = scenario.target, scenario.space.by_name
    protocol, pattern = (target.protocol, target.flag) if target else (None, None)
    return [
        word
        for name, value in config.items()
        for word in spell_parameter(name, value, parameters[name].flag, protocol, pattern)
    ]
