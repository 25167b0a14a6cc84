"""Values, as Python has them and as a description spells them."""

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

Value: TypeAlias = bool | int | str | None
"""A truth value, a number, an object such as `"P1"` or `"Cell(1,2)"`, or `none`."""

Actions: TypeAlias = str | Iterable[str] | Mapping[str, Value]
"""One step: `"Walk(P1)"`, `["Lift", "Force = 2"]` or `{"Lift": True, "Force": 2}`."""

Find: TypeAlias = Literal["shortest", "cheapest", "any"]
Language: TypeAlias = Literal["mad", "ccalc", "bc", "bc+", "a", "pddl"]


def spell(value: Value) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "true" if value else "false"
    return str(value)


def spell_facts(values: Mapping[str, Value]) -> list[tuple[str, str]]:
    return [(name, spell(value)) for name, value in values.items()]


def spell_step(actions: Actions) -> list[str]:
    if isinstance(actions, str):
        return [actions]
    if isinstance(actions, Mapping):
        return [f"{name} = {value}" for name, value in spell_facts(actions)]
    return list(actions)


def read_values(members: Mapping[str, Value]) -> dict[str, Value]:
    """From a state or an event in JSON."""
    return {name: None if value == "none" else value for name, value in members.items()}
