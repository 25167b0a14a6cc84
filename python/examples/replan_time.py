"""Measures the replan of robot.py: from the surprising observation to the new plan."""

import statistics
import sys
import time

from robot import DESCRIPTION, GOAL, START, SURPRISE

import madpkg

RUNS = 201
AIM_MS = 10


def main() -> int:
    belief = madpkg.load(DESCRIPTION).state(START, closed=True)
    belief = belief.step("Travel(Robot,Kitchen)").step("Grasp(Robot,Coffee)")
    times = []
    for _ in range(RUNS):
        started = time.perf_counter()
        answer = belief.replace(SURPRISE).plan(GOAL, timeout=5)
        times.append(1000 * (time.perf_counter() - started))
    median = statistics.median(times)
    print("| replan | first | median | slowest |\n|---|---|---|---|")
    print(f"| {answer} | {times[0]:.1f} ms | {median:.1f} ms | {max(times):.1f} ms |")
    return 0 if median <= AIM_MS else 1


if __name__ == "__main__":
    sys.exit(main())
