"""The exceptions."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from . import _native
from ._messages import Message, Place, Refusal, read_messages
from ._results import Answer


class Error(Exception):
    """The input is wrong, or a file or a download failed. `str` shows the source lines at fault."""

    def __init__(self, text: str, messages: tuple[Message, ...] = ()) -> None:
        super().__init__(text)
        self.messages = messages
        """The errors in the sources, and the warnings and notes that go with them."""

    @property
    def place(self) -> Place | None:
        """Where the first error is, or else the first law to blame."""
        telling = (own.place for own in self.messages if own.severity != "warning")
        return next(filter(None, telling), None)


class NotExecutableError(Error):
    """A step cannot be executed. The messages point at the laws to blame."""

    refusal: Refusal


class LimitError(Error):
    """A limit on size or time was reached."""

    answer: Answer | None = None
    """Of a query, what is known so far: lengths that are ruled out, and the best solution."""


class TimeLimitError(LimitError, TimeoutError):
    """The time-out was reached."""


_KINDS: dict[str, type[Error]] = {"failed": Error, "limit": LimitError, "timeout": TimeLimitError}


@contextmanager
def translated() -> Iterator[None]:
    """Turns the failures of the native half into these exceptions."""
    try:
        yield
    except _native.Failure as failure:
        members = json.loads(failure.args[0])
        text = "the time ran out" if members["kind"] == "timeout" else members["text"]
        raise _KINDS[members["kind"]](text, read_messages(members["messages"])) from None
