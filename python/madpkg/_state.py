"""A state, and what can be done from it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import cached_property

from . import _native
from ._errors import Error, NotExecutableError, translated
from ._messages import read_messages, read_refusal
from ._requests import Lengths, Plan, Request, ask, bounds, validate
from ._results import Answer, Validation
from ._values import Actions, Find, Value, read_values, spell_facts, spell_step


class State(Mapping[str, Value]):
    """A value for each fluent, by names such as `Location(Box)`. It never changes.

    In PDDL, atoms that cannot become true are missing, so read it with `get(name, False)`.
    """

    def __init__(self, model: _native.Model, native: _native.State) -> None:
        self._model = model
        self._native = native

    def replace(self, values: Mapping[str, Value], *, timeout: float | None = None) -> State:
        """This state with other values for some fluents, as after an observation.

        The other simple fluents stay, and the rest follow from the laws. If that is impossible,
        the error names the fluents that clash.
        """
        with translated():
            found = self._model.state(spell_facts(values), self._native, False, timeout)
        return State(self._model, found)

    def choices(self, *, most: int = 1000, timeout: float | None = None) -> list[list[str]]:
        """Up to `most` steps that can be executed: each possible action, with what it needs."""
        with translated():
            return self._model.choices(self._native, most, timeout)

    def outcomes(
        self, actions: Actions, *, most: int = 100, timeout: float | None = None
    ) -> list[State]:
        """The states after a step, from up to `most` transitions. Raises `NotExecutableError`."""
        with translated():
            found, refused = self._model.execute(self._native, spell_step(actions), most, timeout)
        if refused is not None:
            members = json.loads(refused)
            error = NotExecutableError(members["text"], read_messages(members["messages"]))
            error.refusal = read_refusal(members["blame"])
            raise error
        # Transitions that differ only in hidden actions lead to the same state.
        return list(dict.fromkeys(State(self._model, own) for own in found))

    def step(self, actions: Actions, *, timeout: float | None = None) -> State:
        """The state after a step, which must have exactly one outcome."""
        found = self.outcomes(actions, timeout=timeout)
        return only(found, "the step has several outcomes", "outcomes")

    def plan(
        self,
        goal: Mapping[str, Value] | None = None,
        *,
        query: str | None = None,
        maxstep: Lengths | None = None,
        find: Find | None = None,
        solutions: int = 1,
        count: bool = False,
        timeout: float | None = None,
    ) -> Answer:
        """Plans from this state for some values, or for the goal of a query.

        With both, the query gives its `find` and its items for `each` step. With neither, the model
        must have one query. Any length is allowed, unless `maxstep` says otherwise.
        """
        if goal is None and query is None:
            queries = self._model.queries()
            if len(queries) != 1:
                raise Error("give a goal, or the name of a query")
            query = queries[0]
        request = Request(
            query="states" if query is None else query,
            start=self._native,
            goal=None if goal is None else spell_facts(goal),
            lengths=bounds(maxstep),
            find=find,
            solutions=solutions,
            count=count,
        )
        return ask(self._model, request, timeout)

    def validate(
        self,
        plan: Plan,
        goal: Mapping[str, Value] | None = None,
        *,
        query: str | None = None,
        timeout: float | None = None,
    ) -> Validation:
        """Tells whether a plan can be executed from this state under every outcome.

        It must also reach the goal or meet the query, if either is given.
        """
        request = Request(
            query="states" if query is None else query,
            start=self._native,
            goal=None if goal is None and query is not None else spell_facts(goal or {}),
        )
        return validate(self._model, request, plan, timeout)

    @cached_property
    def _values(self) -> dict[str, Value]:
        return read_values(json.loads(self._native.json())["states"][0])

    def __getitem__(self, name: str) -> Value:
        values = self._values
        return values[name if name in values else str(name).replace(" ", "")]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    @cached_property
    def _gist(self) -> frozenset[tuple[str, Value]]:
        """The same for equal states, whichever false fluents they list."""
        return frozenset(item for item in self._values.items() if item[1] is not False)

    def __eq__(self, other: object) -> bool:
        return self._gist == other._gist if isinstance(other, State) else super().__eq__(other)

    def __hash__(self) -> int:
        return hash(self._gist)

    def __repr__(self) -> str:
        return f"State({self._values})"


def only(states: list[State], complaint: str, method: str) -> State:
    """The one state of a list that is not empty."""
    first, *others = dict.fromkeys(states)
    if others:
        names = ", ".join(name for name, value in first.items() if others[0].get(name) != value)
        raise Error(f"{complaint}, which differ in {names}; `{method}` lists them")
    return first
