"""States from values, steps, and plans from a state."""

import itertools
from collections import deque
from pathlib import Path

import pytest

import madpkg

WALK = """(define (domain walk) (:predicates (road ?a ?b) (at ?a))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b))
    :effect (and (not (at ?a)) (at ?b))))"""
TRIP = """(define (problem trip) (:domain walk) (:objects a b c island)
  (:init (at a) (road a b) (road b c) (road island a)) (:goal (at c)))"""


def test_a_step_gives_a_new_state(start: madpkg.State) -> None:
    later = start.step("Travel(Robot, Kitchen)").step({"Grasp(Robot,Coffee)": True})
    assert (start["Holder(Coffee)"], later["Holder(Coffee)"]) == (None, "Robot")
    assert later.step(["Travel(Robot,Hall)"])["Location(Coffee)"] == "Hall"
    assert start.step([]) == start != later
    assert start["Edge(Hall, Lab)"] is True


def test_a_refused_step_names_its_law(start: madpkg.State) -> None:
    with pytest.raises(madpkg.NotExecutableError, match=r"Open\(Back\) cannot") as caught:
        start.step("Open(Back)")
    assert caught.value.refusal.fluents["Location(Robot)"] == "Hall"
    assert any(own.place.file.endswith("robot.mad") for own in caught.value.messages)
    with pytest.raises(madpkg.Error, match="did you mean `Open`"):
        start.step("Opem(Back)")


def test_values_must_make_exactly_one_state(robot: madpkg.Model, start: madpkg.State) -> None:
    with pytest.raises(madpkg.Error, match="several states"):
        robot.state({"Location(Robot)": "Hall"})
    with pytest.raises(madpkg.Error, match=r"they differ in Location\(Coffee\)$"):
        robot.state({"Location(Robot)": "Hall"}, closed=True)
    with pytest.raises(madpkg.Error, match=r"has IsOpen\(Back\) and IsLocked\(Back\) together"):
        start.replace({"IsOpen(Back)": True, "IsLocked(Back)": True})
    with pytest.raises(madpkg.Error, match=r"no state has Edge\(Lab,Kitchen\)$"):
        start.replace({"Edge(Lab,Kitchen)": True})
    with pytest.raises(madpkg.Error, match="no fluent `Locaton`"):
        start.replace({"Locaton(Robot)": "Lab"})
    with pytest.raises(madpkg.Error, match="cannot be the value"):
        start.replace({"Location(Robot)": "Lab, IsOpen(Back)"})
    assert robot.state(start) == start


def test_what_follows_from_a_replaced_value_changes_with_it(start: madpkg.State) -> None:
    holding = start.step("Travel(Robot,Kitchen)").step("Grasp(Robot,Coffee)")
    assert holding.replace({"Holder(Coffee)": None}) == holding.step("Release(Robot,Coffee)")


def test_plans_are_as_short_as_a_search_over_the_choices_finds(start: madpkg.State) -> None:
    start = start.replace({"IsLocked(Front)": True})
    distances, pending = {start: 0}, deque([start])
    while pending:
        state = pending.popleft()
        for later in map(state.step, state.choices()):
            if later not in distances:
                distances[later] = distances[state] + 1
                pending.append(later)
    places = ["Hall", "Kitchen", "Lab", "Study"]
    for place, is_open in itertools.product(places, [False, True]):
        goal = {"Location(Coffee)": place, "IsOpen(Back)": is_open, "Holder(Coffee)": None}
        answer = start.plan(goal)
        assert answer.length == min(
            n for own, n in distances.items() if goal.items() <= own.items()
        )
        assert start.validate(answer.plan, goal)
    assert start.plan({"IsOpen(Front)": True}).result == "no-solution"


def test_a_plan_is_validated_from_a_state(start: madpkg.State) -> None:
    plan = ["Open(Front)", "Travel(Robot,Study)"]
    assert start.validate(plan)
    assert start.validate(plan, {"Location(Robot)": "Lab"}).fault == "unmet"
    assert start.replace({"IsLocked(Front)": True}).validate(plan).step == 0


def test_several_outcomes_are_never_taken_for_one(checkout: Path) -> None:
    state = madpkg.load(checkout / "examples/ccalc/commute.cp").state({}, closed=True)
    assert sorted(own["carAtWork"] for own in state.outcomes("commute")) == [False, True]
    with pytest.raises(madpkg.Error, match="differ in carAtWork"):
        state.step("commute")


def test_a_state_that_no_query_reaches_can_be_planned_from() -> None:
    model = madpkg.loads(WALK, TRIP, language="pddl")
    first = model.first_state()
    assert first.step("(go a b)").plan().plan == ({"go(b,c)": True},)
    assert first.plan({"at(island)": True}).plan is None
    stranded = first.replace({"at(a)": False, "at(island)": True})
    assert stranded == model.state({"at(island)": True}, closed=True)
    assert stranded.plan().length == 3
    assert stranded.step("go(island,a)") == first


def test_numbers_are_values() -> None:
    model = madpkg.loads("""module M;
      actions Add;  fluents Level: simple(0..40);  variables n: 0..40;
      axioms exogenous Add; inertial Level; Add causes Level = n + 3 if Level = n;""")
    state = model.state({"Level": 5})
    assert state.step("Add")["Level"] == 8
    assert [state.plan({"Level": level}).length for level in (5, 17, 18)] == [0, 4, None]
