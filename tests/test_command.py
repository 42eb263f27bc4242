import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from symctl.cli.main import cli


def run(*arguments):
    return CliRunner().invoke(cli, [str(x) for x in arguments], catch_exceptions=False)


def shell(script, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, **variables}
    return subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("command", sorted(cli.commands))
def test_the_example_in_each_help_runs(command, tmp_path):
    example = run(command, "--help").output.partition("Example:")[2]
    assert f"symctl {command} " in example
    done = shell(example, tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Verification" in done.stdout or (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF")


def test_help_does_not_import_sympy(tmp_path):
    done = shell("symctl --help; symctl kalman --help; symctl --version", tmp_path, PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0 and "symctl.cli.main" in done.stderr and not re.search(r"\| +sympy", done.stderr)


def test_a_value_may_begin_with_a_minus_sign():
    result = run("place", "--A", "-1", "--B", "2", "--poles", "-5", "--json")
    assert json.loads(result.stdout)["problems"][0]["answers"]["K"]["sympy"] == "Matrix([[2]])"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["stabilty"], "did you mean 'stability'"),
        (["stability", "--plnt", "1/s"], "--plant"),
        (["stability", "--plant", "K/s(s+1)"], "plant: 'K/s(s+1)' can be read in two ways"),
        (["stability", "--A", "1", "-o", "out.doc"], "extension"),
        (["stability", "--A", "1", "-o", "absent/out.pdf"], "does not exist"),
        (["solve", "absent.toml"], "absent.toml: cannot be read"),
        (["sheet.toml"], "symctl solve sheet.toml"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(arguments, words):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "") and words in result.stderr


def test_a_failed_problem_loses_no_other(tmp_path):
    (tmp_path / "in.toml").write_text(
        '[[problem]]\ntask = "stability"\nA = "[1"\n[[problem]]\ntask = "stability"\nA = -1'
    )
    result = run("solve", tmp_path / "absent.toml", tmp_path / "in.toml", "--json", "-o", tmp_path / "out.pdf")
    assert result.exit_code == 2 and "in.toml: problem 1: A: this '[' is never closed" in result.stderr
    assert [x["status"] for x in json.loads(result.stdout)["problems"]] == ["error", "ok"]
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")


def test_nothing_solved_overwrites_nothing(tmp_path):
    (tmp_path / "out.pdf").write_text("old")
    assert run("stability", "--A", "[1", "-o", tmp_path / "out.pdf").exit_code == 2
    assert (tmp_path / "out.pdf").read_text() == "old"


def test_the_latex_engine_without_tex(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run("stability", "--A", "1", "--engine", "latex", "-o", tmp_path / "out.pdf")
    assert result.exit_code == 2 and "needs pdflatex" in result.stderr
    assert run("stability", "--A", "1", "-o", tmp_path / "out.pdf").exit_code == 0


def test_a_terminal_without_unicode(tmp_path):
    done = shell('symctl stability --polynomial "s^3 - 2s + 1"', tmp_path, PYTHONIOENCODING="ascii")
    assert done.returncode == 0 and "D(s) = s^3 - 2s + 1" in done.stdout
