"""What the translations of irace's and PCS's conditions share: tests of a choice parameter."""

from collections.abc import Iterable

from tuner.space.language.syntax import Literal, Name, Tree, Value, call
from tuner.space.parameters import Choice
from tuner.space.reading.foreign.draft import Draft

MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def choice_named(draft: Draft, tree: Tree) -> Choice | None:
    """The choice parameter that the tree names, if it does."""
    spec = draft.parameters.get(tree.name, {}) if isinstance(tree, Name) else {}
    if not isinstance(tree, Name) or "choices" not in spec:
        return None
    choices = tuple(spec["choices"])
    return Choice(name=tree.name, choices=choices, ordered="ordered" in spec, default=choices[0])


def among(choice: Choice, values: Iterable[Value]) -> Tree:
    """`x in [...]`, which is false where x is inactive."""
    return call("in", Name(choice.name), call("list", *map(Literal, dict.fromkeys(values))))


def compared_as_among(choice: Choice, values: Iterable[Value], negated: bool) -> Tree:
    """`x in [...]` in place of a comparison, which under `not` must stay false if x is inactive."""
    if not negated:
        return among(choice, values)
    return call("or", among(choice, values), call("not", call("active", Name(choice.name))))
