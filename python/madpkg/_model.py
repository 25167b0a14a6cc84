"""A ground description."""

import json
from collections.abc import Mapping

from . import _native
from ._errors import Error, translated
from ._messages import Message, read_messages
from ._requests import Lengths, Plan, Request, ask, bounds, validate
from ._results import Answer, Validation
from ._state import State, only
from ._values import Find, Value, spell_facts


class Model:
    """A description that `load` or `loads` has grounded. Threads can share it.

    Where a query is optional, it may be left out if the model has only one.
    """

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @property
    def name(self) -> str:
        """The module, or the first file."""
        return self._native.name()

    @property
    def queries(self) -> tuple[str, ...]:
        """Their names, in order. `states` and `transitions` can be asked besides."""
        return tuple(self._native.queries())

    @property
    def warnings(self) -> tuple[Message, ...]:
        return read_messages(json.loads(self._native.warnings()))

    def run(
        self,
        query: str | None = None,
        *,
        maxstep: Lengths | None = None,
        find: Find | None = None,
        solutions: int = 1,
        count: bool = False,
        timeout: float | None = None,
    ) -> Answer:
        """Answers a query of the description, as `madpkg run` does."""
        request = Request(
            self._query(query), lengths=bounds(maxstep), find=find, solutions=solutions, count=count
        )
        return ask(self._native, request, timeout)

    def validate(
        self,
        plan: Plan,
        query: str | None = None,
        *,
        maxstep: Lengths | None = None,
        timeout: float | None = None,
    ) -> Validation:
        """Tells whether a plan meets a query from each of its first states, under every outcome."""
        request = Request(self._query(query), lengths=bounds(maxstep))
        return validate(self._native, request, plan, timeout)

    def state(
        self, values: Mapping[str, Value], *, closed: bool = False, timeout: float | None = None
    ) -> State:
        """The state in which some fluents have these values.

        The laws must imply the rest, or with `closed` the other simple fluents are false or `none`
        where they can be. If there is no such state, or several, the error names the fluents.
        """
        with translated():
            found = self._native.state(spell_facts(values), None, closed, timeout)
        return State(self._native, found)

    def first_states(
        self, query: str | None = None, *, most: int = 100, timeout: float | None = None
    ) -> list[State]:
        """Up to `most` of the first states that a query allows."""
        with translated():
            found = self._native.first_states(self._query(query), most, timeout)
        return [State(self._native, own) for own in found]

    def first_state(self, query: str | None = None, *, timeout: float | None = None) -> State:
        """The first state of a query, which must allow exactly one."""
        query = self._query(query)
        found = self.first_states(query, most=2, timeout=timeout)
        if not found:
            raise Error(f"query `{query}` allows no first state")
        return only(found, f"query `{query}` allows several first states", "first_states")

    def _query(self, name: str | None) -> str:
        if name is not None:
            return name
        match self.queries:
            case (single,):
                return single
            case ():
                raise Error(f"{self.name} has no query")
            case several:
                raise Error(f"name one of the queries: {', '.join(several)}")

    def __repr__(self) -> str:
        return f"<madpkg.Model {self.name}>"
