"""A robot's loop: plan, execute, meet a surprise, and plan again."""

from pathlib import Path

import madpkg

Values = dict[str, madpkg.Value]

DESCRIPTION = Path(__file__).with_name("robot.mad")
START: Values = {"Location(Robot)": "Hall", "Location(Coffee)": "Kitchen"}
GOAL: Values = {"Location(Coffee)": "Study", "Holder(Coffee)": None}
SURPRISE: Values = {"IsLocked(Front)": True}


class World:
    """Stands in for motors and sensors. Someone locks a door while the robot takes the coffee."""

    def __init__(self, state: madpkg.State) -> None:
        self._state = state

    def act(self, step: Values) -> None:
        self._state = self._state.step(step)
        if "Grasp(Robot,Coffee)" in step:
            self._state = self._state.replace(SURPRISE)

    def sense(self) -> Values:
        return {name: self._state[name] for name in ("Location(Robot)", "IsLocked(Front)")}


def serve(belief: madpkg.State, world: World) -> bool:
    """Acts until the goal holds, or no plan is left."""
    while plan := belief.plan(GOAL, timeout=5).plan:
        print("plan:", "; ".join(", ".join(step) for step in plan))
        for step in plan:
            print("  do", ", ".join(step))
            world.act(step)
            belief = belief.step(step)
            news = {name: seen for name, seen in world.sense().items() if belief[name] != seen}
            if news:
                print("  surprise:", news)
                belief = belief.replace(news)
                break
    return plan is not None


def main() -> None:
    # `closed` says that the doors are neither open nor locked, and that no one holds the coffee.
    start = madpkg.load(DESCRIPTION).state(START, closed=True)
    print("served" if serve(start, World(start)) else "there is no way")


if __name__ == "__main__":
    main()
