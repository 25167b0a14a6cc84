"""What comes of a query, and of validating a plan."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ._messages import Message, Refusal, read_refusal
from ._values import Value, read_values


@dataclass(frozen=True)
class History:
    """States, with a step between each two. A step leaves out what is false or `none`."""

    states: tuple[dict[str, Value], ...]
    actions: tuple[dict[str, Value], ...]


@dataclass(frozen=True)
class Answer:
    """The members of `madpkg run --json`. `str` gives a few words, like `solution of length 3`."""

    query: str
    result: Literal["solution", "no-solution", "proved", "refuted", "unknown"]
    length: int | None
    count: int | None
    cost: int | None
    optimal: bool
    no_solution_up_to: int | None
    vacuous: bool
    solutions: tuple[History, ...] = field(repr=False)
    """The solutions, or the counterexamples."""
    summary: str = field(repr=False)

    @property
    def plan(self) -> tuple[dict[str, Value], ...] | None:
        """The steps of the first solution. It is empty if the goal holds, and None without one."""
        return self.solutions[0].actions if self.solutions else None

    def __str__(self) -> str:
        return self.summary


@dataclass(frozen=True)
class Validation:
    """The verdict on a plan, which is true if the plan is valid."""

    length: int
    cost: int | None
    fault: Literal["length", "no-first-state", "not-executable", "unmet"] | None
    step: int | None
    """The step that cannot be executed, or at which an item does not hold. The first is 0."""
    refusal: Refusal | None
    run: History | None = field(repr=False)
    """A way in which the plan fails."""
    messages: tuple[Message, ...] = field(repr=False)
    """The fault at its place in the plan, and the laws and items to blame."""
    summary: str = field(repr=False)

    @property
    def valid(self) -> bool:
        return self.fault is None

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return "\n\n".join([self.summary, *map(str, self.messages)])


def read_history(members: dict[str, Any]) -> History:
    return History(
        states=tuple(map(read_values, members["states"])),
        actions=tuple(map(read_values, members["actions"])),
    )


def read_answer(members: dict[str, Any], summary: str) -> Answer:
    return Answer(
        query=members["query"],
        result=members["result"],
        length=members.get("length"),
        count=members.get("count"),
        cost=members.get("cost"),
        optimal=members.get("optimal", False),
        no_solution_up_to=members.get("no_solution_up_to"),
        vacuous=members.get("vacuous", False),
        solutions=tuple(map(read_history, members["solutions"])),
        summary=summary,
    )


def read_validation(
    members: dict[str, Any], summary: str, messages: tuple[Message, ...]
) -> Validation:
    return Validation(
        length=members["length"],
        cost=members.get("cost"),
        fault=members.get("fault"),
        step=members.get("step"),
        refusal=read_refusal(members["blame"]) if "blame" in members else None,
        run=read_history(members["run"]) if "run" in members else None,
        messages=messages,
        summary=summary,
    )
