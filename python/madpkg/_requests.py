"""What the native half is handed, and the calls that models and states share."""

import json
import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from . import _native
from ._errors import LimitError, TimeLimitError, translated
from ._messages import read_messages
from ._results import Answer, Validation, read_answer, read_validation
from ._values import Actions, Find, Language, spell_step

Plan: TypeAlias = Iterable[Actions] | str | os.PathLike[str]
"""The steps, the text of a plan file, or the path of one."""

Lengths: TypeAlias = int | tuple[int, int | None]
"""Exactly so many steps, or the fewest and the most."""


@dataclass(frozen=True)
class Source:
    paths: list[str]
    texts: list[tuple[str, str]]
    language: Language | None
    module: str | None
    defines: list[tuple[str, int]]
    max_ground: int | None
    offline: bool = False
    locked: bool = False


@dataclass(frozen=True)
class Request:
    query: str
    start: _native.State | None = None
    goal: list[tuple[str, str]] | None = None
    lengths: tuple[int, int | None] | None = None
    find: Find | None = None
    solutions: int = 1
    count: bool = False


def bounds(lengths: Lengths | None) -> tuple[int, int | None] | None:
    if lengths is None:
        return None
    fewest, most = (lengths, lengths) if isinstance(lengths, int) else lengths
    if fewest < 0 or (most is not None and most < fewest):
        raise ValueError(f"there is no length from {fewest} to {most}")
    return fewest, most


def ask(model: _native.Model, request: Request, timeout: float | None) -> Answer:
    """An unknown result is raised, so that no caller can take it for "no solution"."""
    started = time.monotonic()
    with translated():
        summary, members = model.ask(request, timeout)
    answer = read_answer(json.loads(members), summary)
    if answer.result != "unknown":
        return answer
    if timeout is not None and time.monotonic() - started >= timeout:
        error: LimitError = TimeLimitError(f"the time ran out, and the result is {answer}")
    else:
        error = LimitError(f"the search has grown too large, and the result is {answer}")
    error.answer = answer
    raise error


def validate(
    model: _native.Model, request: Request, plan: Plan, timeout: float | None
) -> Validation:
    steps: list[list[str]] | tuple[str, bytes]
    if isinstance(plan, str):
        steps = ("plan", plan.encode())
    elif isinstance(plan, os.PathLike):
        steps = (os.fspath(plan), Path(plan).read_bytes())
    else:
        steps = [spell_step(step) for step in plan]
    with translated():
        summary, members, messages = model.validate(request, steps, timeout)
    return read_validation(json.loads(members), summary, read_messages(json.loads(messages)))
