"""How many parameters and instances a space may have."""

from tuner.errors import InputError
from tuner.space.reading.yaml_reader import Keys

MAX_PARAMETERS = 5000
MAX_INSTANCES = 100_000


def check_parameter_count(count: int) -> None:
    if count > MAX_PARAMETERS:
        cause = f"{count:,} parameters are more than the limit of {MAX_PARAMETERS:,}."
        raise InputError(cause, "Tune those that matter most, and leave the others out.")


def check_instance_count(count: int) -> None:
    if count > MAX_INSTANCES:
        cause = f"{count:,} instances are more than the limit of {MAX_INSTANCES:,}."
        raise InputError(cause, "A tuning can use only as many as it has runs: list fewer.")


def check_part(keys: Keys, size: int) -> None:
    """Refuse a part of a space file as soon as it is too long, without reading the rest."""
    if keys == ("parameters",):
        check_parameter_count(size)
    elif 0 < len(keys) <= 2 and keys[0] in ("instances", "test_instances"):
        check_instance_count(size)
