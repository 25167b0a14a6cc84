"""Errors and warnings with their places in the sources."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ._values import Value, read_values


@dataclass(frozen=True)
class Place:
    """A stretch of a file. Lines and columns count from 1, and the end is just after it."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Related:
    """A further place that has a part in a message, such as the import that leads to it."""

    text: str
    place: Place


@dataclass(frozen=True)
class Message:
    """An error, a warning or a note. `str` shows it with its source lines."""

    severity: Literal["error", "warning", "note"]
    code: str
    text: str
    place: Place | None
    help: tuple[str, ...]
    related: tuple[Related, ...]
    rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self.rendered.rstrip()


@dataclass(frozen=True)
class Refusal:
    """Why a step cannot be executed. No part of it can be spared."""

    actions: tuple[str, ...]
    """Those of the step's actions that have a part in it."""
    fluents: dict[str, Value]
    """The fluents of the state on which it turns."""
    left_out: tuple[str, ...]
    """Actions whose absence has a part in it."""


def read_place(members: dict[str, Any]) -> Place:
    return Place(*(members[key] for key in ("file", "line", "column", "end_line", "end_column")))


def read_message(members: dict[str, Any], rendered: str) -> Message:
    return Message(
        severity=members["severity"],
        code=members["code"],
        text=members["message"],
        place=read_place(members) if "file" in members else None,
        help=tuple(members["help"]),
        related=tuple(Related(own["message"], read_place(own)) for own in members["related"]),
        rendered=rendered,
    )


def read_messages(messages: list[dict[str, Any]]) -> tuple[Message, ...]:
    return tuple(read_message(own["members"], own["rendered"]) for own in messages)


def read_refusal(members: dict[str, Any]) -> Refusal:
    return Refusal(
        actions=tuple(members["actions"]),
        fluents=read_values(members["fluents"]),
        left_out=tuple(members["left_out"]),
    )
