"""Time-outs, Ctrl-C and other threads during a query that does not end."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import madpkg

# Refuting this by resolution takes exponentially many steps.
PIGEONS = """sorts Pigeon; Hole;
module M;
  objects P(1..24): Pigeon; H(1..23): Hole;
  fluents In(Pigeon, Hole): simple;
  variables p, q: Pigeon; h: Hole;
  axioms inertial In(p, h);
query Endless;
  maxstep 0;
  0: exists h In(p, h);
  0: In(p, h) & In(q, h) -> p = q;
"""


@pytest.fixture(scope="module")
def pigeons() -> madpkg.Model:
    return madpkg.loads(PIGEONS)


def test_a_time_out_is_raised_and_leaves_the_model_usable(pigeons: madpkg.Model) -> None:
    with pytest.raises(TimeoutError) as caught:
        pigeons.run(timeout=0.2)
    assert isinstance(caught.value, madpkg.TimeLimitError)
    assert caught.value.answer.result == "unknown"
    assert pigeons.run("states").result == "solution"
    with pytest.raises(madpkg.TimeLimitError):
        madpkg.loads(PIGEONS, timeout=0)


def test_ctrl_c_ends_a_query(pigeons: madpkg.Model) -> None:
    """The timer's thread can send the signal only because the query has released the lock."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            pigeons.run()
    finally:
        timer.join()
        signal.signal(signal.SIGINT, before)


def test_threads_share_a_state(start: madpkg.State) -> None:
    goals = [{"Location(Robot)": place} for place in ("Hall", "Kitchen", "Lab", "Study")]
    with ThreadPoolExecutor(4) as pool:
        assert [answer.length for answer in pool.map(start.plan, goals)] == [0, 1, 1, 2]
