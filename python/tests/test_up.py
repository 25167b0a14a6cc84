"""The planner of unified-planning, whose own validator judges the plans."""

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResult, ValidationResultStatus
from unified_planning.engines import PlanGenerationResultStatus as Status

import madpkg.up


def delivery(*, with_costs: bool = False, roads: int = 3) -> up.Problem:
    """The direct road is the dearest. The names are such as PDDL cannot have."""
    town = up.UserType("Town")
    at = up.Fluent("At", town=town)
    road = up.Fluent("Road", a=town, b=town)
    toll = up.Fluent("Toll", up.IntType(), a=town, b=town)
    drive = up.InstantaneousAction("Drive On", a=town, b=town)
    drive.add_precondition(up.And(at(drive.a), road(drive.a, drive.b)))
    drive.add_effect(at(drive.a), False)
    drive.add_effect(at(drive.b), True)
    problem = up.Problem("delivery")
    problem.add_fluent(at, default_initial_value=False)
    problem.add_fluent(road, default_initial_value=False)
    problem.add_action(drive)
    ash, elm, oak = (up.Object(name, town) for name in ("Ash (north)", "and", "3,Oaks"))
    problem.add_objects([ash, elm, oak])
    problem.set_initial_value(at(ash), True)
    for a, b in [(ash, elm), (elm, oak), (ash, oak)][:roads]:
        problem.set_initial_value(road(a, b), True)
    problem.add_goal(at(oak))
    if with_costs:
        problem.add_fluent(toll, default_initial_value=1)
        problem.set_initial_value(toll(ash, oak), 9)
        problem.add_quality_metric(up.MinimizeActionCosts({drive: toll(drive.a, drive.b)}))
    return problem


def solve(problem: up.Problem, timeout: float | None = None, **params: str) -> PlanGenerationResult:
    with up.OneshotPlanner(name="madpkg", params=params) as planner:
        assert planner.supports(problem.kind)
        result = planner.solve(problem, timeout=timeout)
    if result.plan is not None:
        with up.PlanValidator(name="sequential_plan_validator") as validator:
            assert validator.validate(problem, result.plan).status == ValidationResultStatus.VALID
    return result


def test_a_problem_is_solved() -> None:
    assert solve(delivery()).status == Status.SOLVED_SATISFICING


@pytest.mark.parametrize(
    ("params", "status", "length"),
    [({}, Status.SOLVED_OPTIMALLY, 2), ({"find": "shortest"}, Status.SOLVED_SATISFICING, 1)],
)
def test_only_the_cheapest_plan_is_optimal(
    params: dict[str, str], status: Status, length: int
) -> None:
    result = solve(delivery(with_costs=True), **params)
    assert (result.status, len(result.plan.actions)) == (status, length)


def test_quantifiers_conditional_effects_and_assignments_are_read() -> None:
    lamp = up.UserType("Lamp")
    on, wired, was = up.Fluent("on", x=lamp), up.Fluent("wired", x=lamp), up.Fluent("was", x=lamp)
    x = up.Variable("x", lamp)
    wire = up.InstantaneousAction("wire", y=lamp)
    wire.add_effect(wired(wire.y), True)
    wire.add_effect(was(wire.y), on(wire.y))
    press = up.InstantaneousAction("press")
    press.add_effect(on(x), True, wired(x), forall=[x])
    problem = up.Problem("lamps")
    for fluent in (on, wired, was):
        problem.add_fluent(fluent, default_initial_value=False)
    problem.add_actions([wire, press])
    problem.add_objects([up.Object(name, lamp) for name in "ab"])
    problem.add_goal(up.And(up.Forall(on(x), x), up.Exists(was(x), x)))
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())
    result = solve(problem)
    assert (result.status, len(result.plan.actions)) == (Status.SOLVED_OPTIMALLY, 4)


def test_no_plan_is_told_from_no_time() -> None:
    assert solve(delivery(roads=1)).status == Status.UNSOLVABLE_PROVEN
    assert solve(delivery(), timeout=0).status == Status.TIMEOUT


def test_it_is_chosen_by_the_kind_of_problem() -> None:
    problem = delivery()
    with up.OneshotPlanner(problem_kind=problem.kind) as planner:
        assert isinstance(planner, madpkg.up.Planner)
    fuel = problem.add_fluent("fuel", up.IntType(), default_initial_value=3)
    problem.action("Drive On").add_decrease_effect(fuel, 1)
    assert not madpkg.up.Planner.supports(problem.kind)
