"""Loading, and the queries of a description."""

import doctest
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import madpkg

LAMP = """module LAMP;
  actions Press;
  fluents On: simple;
  axioms exogenous Press; inertial On; Press causes On; nonexecutable Press if On;
query Light;
  0: -On;
  maxstep: On;
"""


def test_the_installed_wheel_is_tested_and_is_typed(checkout: Path) -> None:
    folder = Path(madpkg.__file__).parent
    assert checkout not in folder.parents
    assert (folder / "py.typed").exists()
    assert (folder / "_native.pyi").exists()


def test_a_text_is_solved() -> None:
    model = madpkg.loads(LAMP)
    assert (model.name, model.queries, model.warnings) == ("LAMP", ("Light",), ())
    answer = model.run(count=True)
    assert (answer.result, answer.length, answer.count) == ("solution", 1, 1)
    assert answer.solutions == (madpkg.History(({"On": False}, {"On": True}), ({"Press": True},)),)
    assert model.run(maxstep=3, count=True).count == 3
    assert model.run(maxstep=0).plan is None
    assert len(model.run("states", solutions=5).solutions) == 2


def test_a_package_is_loaded_with_its_dependencies(checkout: Path, tmp_path: Path) -> None:
    package = shutil.copytree(checkout / "examples/office", tmp_path / "office")
    model = madpkg.load(package, offline=True, locked=True)
    assert str(model.run("Serve")) == "solution of length 8"
    assert model.run("NoKeyNoEntry").result == "proved"
    with pytest.raises(madpkg.Error, match="Serve, NoKeyNoEntry"):
        model.run()
    with pytest.raises(madpkg.Error, match="did you mean `Serve`"):
        model.run("Serv")


def test_other_languages_are_read(checkout: Path) -> None:
    assert madpkg.load(checkout / "examples/language-a/yale.act").run("0").result == "proved"
    assert madpkg.load(checkout / "examples/ccalc/commute.cp").run(count=True).count == 2
    lamp = ":- constants on :: inertialFluent; press :: exogenousAction. press causes on."
    for language in ("ccalc", "bc", "bc+"):
        state = madpkg.loads(lamp, language=language).state({"on": False})
        assert state.plan({"on": True}).plan == ({"press": True},)


def test_a_symbol_is_defined() -> None:
    text = "numeric_symbol N = 2; module M; fluents C: simple(1..N); axioms inertial C;"
    assert madpkg.loads(text, defines={"N": 7}).run("states", count=True).count == 7


def test_an_error_has_its_place() -> None:
    with pytest.raises(madpkg.Error, match="did you mean") as caught:
        madpkg.loads(LAMP.replace("exogenous Press", "exogenous Pres"))
    assert caught.value.place == madpkg.Place("<text>", 4, 20, 4, 24)
    assert caught.value.messages[0].code == "unknown-name"
    assert pickle.loads(pickle.dumps(caught.value)).messages == caught.value.messages


def test_other_failures_name_their_cause(tmp_path: Path) -> None:
    with pytest.raises(madpkg.Error, match=r"cannot read .*missing\.mad") as caught:
        madpkg.load(tmp_path / "missing.mad")
    assert caught.value.place is None
    with pytest.raises(madpkg.LimitError):
        madpkg.loads(LAMP, max_ground=1)
    model = madpkg.loads(LAMP)
    with pytest.raises(ValueError, match="shortest, cheapest or any"):
        model.run(find="best")
    with pytest.raises(ValueError, match="time-out"):
        model.run(timeout=-1)
    with pytest.raises(ValueError, match="no length"):
        model.run(maxstep=(3, 2))


def test_a_plan_is_validated_in_each_form(tmp_path: Path) -> None:
    model = madpkg.loads(LAMP)
    (tmp_path / "plan").write_text("nothing\nPress\n", encoding="utf-16")
    for plan in ([[], "Press"], [{}, {"Press": True}], "nothing\nPress\n", tmp_path / "plan"):
        verdict = model.validate(plan)
        assert (verdict.valid, verdict.length) == (True, 2)
    verdict = model.validate(["Press", "Press"])
    assert (bool(verdict), verdict.fault, verdict.step) == (False, "not-executable", 1)
    assert verdict.refusal == madpkg.Refusal(("Press",), {"On": True}, ())
    assert "nonexecutable Press if On" in str(verdict)
    assert model.validate([]).fault == "unmet"


def test_the_examples_of_the_manual_hold(
    checkout: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    monkeypatch.chdir(checkout)
    blocks = re.findall(r"```pycon\n(.*?)```", Path("docs/python.md").read_text(), re.DOTALL)
    for text in ("\n".join(blocks), madpkg.__doc__):
        results = doctest.DocTestRunner().run(
            doctest.DocTestParser().get_doctest(text, {}, "", "", 0)
        )
        assert results.attempted > 0
        assert results.failed == 0, capsys.readouterr().out


def test_the_robot_goes_round_the_locked_door(checkout: Path) -> None:
    script = checkout / "python/examples/robot.py"
    printed = subprocess.check_output([sys.executable, script], text=True, timeout=120)
    first, second = (line for line in printed.splitlines() if line.startswith("plan:"))
    assert "Open(Front)" in first
    assert "Open(Back)" in second
    assert printed.endswith("  do Release(Robot,Coffee)\nserved\n")
