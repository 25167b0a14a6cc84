"""madpkg as a one-shot planner of unified-planning, which the extra `madpkg[up]` installs.

Importing this module registers it, so that `OneshotPlanner(name="madpkg")` finds it.
"""

import time
import warnings
from collections.abc import Callable
from typing import IO

from unified_planning.engines import (
    Engine,
    LogLevel,
    LogMessage,
    OptimalityGuarantee,
    PlanGenerationResult,
)
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import OneshotPlannerMixin
from unified_planning.environment import Environment, get_environment
from unified_planning.exceptions import UPException
from unified_planning.io import PDDLWriter
from unified_planning.model import Problem, ProblemKind
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
from unified_planning.plans import ActionInstance, SequentialPlan

from . import Answer, Error, Find, LimitError, TimeLimitError, loads

__all__ = ["Planner", "register"]

_NAME = "madpkg"

_FEATURES = (
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "PLAN_LENGTH",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "UNDEFINED_INITIAL_NUMERIC",
)


class Planner(Engine, OneshotPlannerMixin):
    """Finds an optimal plan for a problem with a metric, and any plan for one without.

    The parameter `find` chooses otherwise: `"any"`, `"shortest"` or `"cheapest"`.
    """

    def __init__(self, find: Find | None = None) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        self._find = find

    @property
    def name(self) -> str:
        return _NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(_FEATURES, version=LATEST_PROBLEM_KIND_VERSION)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= Planner.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return True

    def _solve(
        self,
        problem: Problem,
        heuristic: Callable[..., float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warnings.warn("madpkg ignores the heuristic", stacklevel=3)
        started = time.monotonic()

        def time_left() -> float | None:
            return None if timeout is None else max(0.0, started + timeout - time.monotonic())

        writer = PDDLWriter(problem, rewrite_bool_assignments=True)
        find = self._find or ("cheapest" if problem.quality_metrics else "any")
        answer, level = None, LogLevel.INFO
        try:
            texts = writer.get_domain(), writer.get_problem()
            model = loads(*texts, language="pddl", timeout=time_left())
            answer = model.run(find=find, timeout=time_left())
            is_best = find == "cheapest" and bool(problem.quality_metrics)
            status, said = _status(answer, is_best), str(answer)
        except LimitError as error:
            answer, said = error.answer, str(error)
            if answer is not None and answer.plan is not None:
                status = Status.SOLVED_SATISFICING
            else:
                status = Status.TIMEOUT if isinstance(error, TimeLimitError) else Status.MEMOUT
        except (Error, UPException) as error:
            status, said, level = Status.UNSUPPORTED_PROBLEM, str(error), LogLevel.ERROR
        if output_stream is not None:
            output_stream.write(f"{said}\n")
        return PlanGenerationResult(
            status,
            None if answer is None else _plan(answer, writer),
            self.name,
            metrics={"engine_internal_time": str(time.monotonic() - started)},
            log_messages=[LogMessage(level, said)],
        )


def _status(answer: Answer, is_best: bool) -> Status:
    if answer.plan is None:
        return Status.UNSOLVABLE_PROVEN
    return Status.SOLVED_OPTIMALLY if is_best and answer.optimal else Status.SOLVED_SATISFICING


def _plan(answer: Answer, writer: PDDLWriter) -> SequentialPlan | None:
    if answer.plan is None:
        return None
    actions = [_instance(action, writer) for step in answer.plan for action in step]
    return SequentialPlan(actions, writer.problem.environment)


def _instance(action: str, writer: PDDLWriter) -> ActionInstance:
    """From `drive(a,b)`. The writer has left no commas or parentheses in names."""
    name, _, rest = action.removesuffix(")").partition("(")
    arguments = [writer.get_item_named(own) for own in rest.split(",") if own]
    return ActionInstance(writer.get_item_named(name), arguments)


def register(environment: Environment | None = None) -> None:
    """Makes the planner known to an environment. For the global one the import has done so."""
    factory = get_environment(environment).factory
    if _NAME not in factory.engines:
        factory.add_engine(_NAME, __name__, Planner.__name__)


register()
