"""Which keys of a space file can be combined, and which only `auto` serves."""

from tuner.space import Scenario


def advanced_keys(scenario: Scenario) -> list[str]:
    """Those in use that need the model of `auto`."""
    used = {
        "objectives": scenario.objective.further,
        "constraints": scenario.objective.constraints,
        "fidelity": scenario.fidelity,
        "features": scenario.features,
        "history": scenario.history,
    }
    return [key for key, value in used.items() if value]


def refuse_conflicts(scenario: Scenario) -> None:
    others = [key for key in advanced_keys(scenario) if key not in ("objectives", "constraints")]
    if scenario.objective.is_trade_off and others:
        first = "several objectives" if scenario.objective.further else "`constraints`"
        cause = f"`{others[0]}` cannot be combined with {first}."
        raise scenario.places.error((others[0],), cause, "Remove one of the two.")


def refuse_advanced_keys(scenario: Scenario, subject: str, otherwise: str) -> None:
    """For a `subject` that would pass over them in silence."""
    if keys := advanced_keys(scenario):
        cause = f"{subject} cannot serve `{keys[0]}`."
        raise scenario.places.error((keys[0],), cause, f"{otherwise}, or remove `{keys[0]}`.")
