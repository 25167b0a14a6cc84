from pathlib import Path

import pytest

import madpkg


@pytest.fixture(scope="session")
def checkout() -> Path:
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def robot(checkout: Path) -> madpkg.Model:
    return madpkg.load(checkout / "python/examples/robot.mad")


@pytest.fixture
def start(robot: madpkg.Model) -> madpkg.State:
    return robot.state({"Location(Robot)": "Hall", "Location(Coffee)": "Kitchen"}, closed=True)
