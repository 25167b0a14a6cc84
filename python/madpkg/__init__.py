"""Planning, prediction and plan validation in MAD, C+, language A and PDDL.

>>> import madpkg
>>> model = madpkg.loads("module M; import MOVE; objects Box: Thing; Here, There: Place;")
>>> state = model.state({"Location(Box)": "Here"})
>>> state.plan({"Location(Box)": "There"}).plan
({'Move(Box,There)': True},)
"""

from ._errors import Error, LimitError, NotExecutableError, TimeLimitError
from ._load import load, loads
from ._messages import Message, Place, Refusal, Related
from ._model import Model
from ._native import VERSION
from ._results import Answer, History, Validation
from ._state import State
from ._values import Actions, Find, Language, Value

__version__: str = VERSION

__all__ = [
    "Actions",
    "Answer",
    "Error",
    "Find",
    "History",
    "Language",
    "LimitError",
    "Message",
    "Model",
    "NotExecutableError",
    "Place",
    "Refusal",
    "Related",
    "State",
    "TimeLimitError",
    "Validation",
    "Value",
    "load",
    "loads",
]
