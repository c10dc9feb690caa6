import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import islands


def model(body, arguments="[(0, 1), (0, 1)], 2"):
    """Write a problem with that function body, named after the test, since modules stay imported."""
    path = Path(f"{Path.cwd().name}.py")
    path.write_text(
        f"import islands\ndef model(x):\n    {body}\nproblem = islands.Problem(model, {arguments})\n"
    )
    return f"{path}:problem"


def test_prints_the_trade_offs_of_the_python_interface_and_writes_nothing(command):
    expected = islands.optimize("welded_beam", engine="inline", evaluations=2000, seed=3, progress=False)
    code, out, err = command("run welded_beam --engine inline --evaluations 2e3 --seed 3")
    assert (code, err, os.listdir()) == (0, "", [])
    assert f"{len(expected.f)} trade-offs from 2,000 evaluations" in out
    assert "--out" in out
    rows = {cells[0]: cells[1:] for cells in map(str.split, out.splitlines()) if len(cells) == 7}
    knee = expected.knee()
    assert list(map(float, rows["knee"][:2])) == pytest.approx([knee["cost"], knee["deflection"]], rel=1e-4)
    for row in (0, len(expected.f) - 1):
        shown = list(map(float, rows[str(row)]))
        assert shown == pytest.approx([*expected.f[row], *expected.x[row]], rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "n_var", "n_obj"), [("zdt1", 30, 2), ("dtlz2 --n-obj 10 --n-var 40", 40, 10)]
)
def test_wide_problems_fit_the_terminal(command, problem, n_var, n_obj):
    code, out, _ = command(f"run {problem} --engine inline --evaluations 400 --seed 1")
    assert code == 0
    assert max(map(len, out.splitlines())) <= 80
    assert len(out.splitlines()) < 60
    assert {f"f{i + 1}" for i in range(n_obj)} <= set(out.split())
    assert f"x{n_var}=" in out


def test_every_flag_reaches_the_run(command, bracket_file):
    flags = (
        "--algorithms mcde,idmea+adaptive --evaluations 150 --seed 7 --engine inline --retries 1 --no-cache "
        "--archive-size 9 --topology ring --every 2 --migrants 3 --mode async --reference 200,-1 "
        "--max-time 300"
    )
    code, out, _ = command(f"run {bracket_file} {flags} --out r")
    result = islands.load("r")
    config = result.config
    assert code == 0
    assert [island.algorithm for island in result.islands] == ["mcde", "idmea+adaptive"]
    assert (result.n_evaluations, result.seed, result.reference.tolist()) == (150, 7, [200, -1])
    assert (config["retries"], config["max_time"], config["archive_size"]) == (1, 300, 9)
    assert config["migration"] == islands.Migration(2, 3, "ring", "async").to_dict()
    assert config["problem"]["cache"] is False
    assert "r/report.html" in out
    assert Path("r/report.html").exists()
    assert command("resume r --evaluations 170").code == 0


def test_sizes_are_for_built_in_problems(command, bracket_file):
    code, _, err = command(f"run {bracket_file} --n-var 3 --engine inline")
    assert code == 2
    assert "built-in" in err


def test_failures_are_summarized_as_plain_text(command, bracket_file, bracket_run):
    code, out, err = command(f"run {bracket_file} --engine inline --evaluations 600 --seed 1")
    assert (code, err) == (0, "")
    assert bracket_run.n_failed > 0
    assert f"{bracket_run.n_failed} of 600 evaluations failed" in out
    assert "the mesh is \\x1b[31mtangled" in out
    assert "[b]stiffness" in out
    assert "\x1b" not in out


def test_says_when_nothing_is_feasible(command):
    problem = model("return x[0], 1 - x[0], 1 + x[1]", "[(0, 1), (0, 1)], 2, ['gap']")
    code, out, _ = command(f"run {problem} --engine inline --evaluations 200 --out r")
    assert code == 0
    assert "No feasible design was found" in out
    assert "gap" in out
    assert "knee" not in out


def test_a_broken_model_fails_with_its_own_traceback(command):
    code, out, err = command(f"run {model('return 1 / 0')} --engine inline")
    assert (code, out) == (1, "")
    assert "return 1 / 0" in err
    assert "ZeroDivisionError" in err
    assert str(Path(islands.__file__).parent) not in err


def test_a_run_is_extended_but_never_overwritten(command):
    start = "run zdt1 --engine inline --evaluations 300 --seed 1 --out r"
    assert command(start).code == 0
    assert command(start).code == 2
    code, out, _ = command("resume r --evaluations 700")
    assert code == 0
    assert "700 evaluations" in out
    assert "<dd>700</dd>" in Path("r/report.html").read_text(encoding="utf-8")


def test_a_warm_start(command):
    command("run zdt1 --engine inline --evaluations 3000 --seed 1 --out first")
    assert command("run zdt1 --engine inline --evaluations 10 --initial first --out second").code == 0
    assert np.all(islands.load("second").f.min(axis=0) <= islands.load("first").f.min(axis=0))


def test_show_during_a_run_then_ctrl_c_then_resume(command):
    problem = model("__import__('time').sleep(0.005); return x[0], 1 - x[0] + x[1]")
    line = f"-m islands run {problem} --engine inline --evaluations 100000 --out r"
    with subprocess.Popen(
        [sys.executable, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        try:
            while not json.loads(command("show r --json").out or "{}").get("front"):
                assert child.poll() is None
                time.sleep(0.1)
            assert "still going" in command("show r").out
            assert command("report r").code == 0
            child.send_signal(signal.SIGINT)
            out, err = child.communicate(timeout=60)
        finally:
            child.kill()
    assert child.returncode == 130
    assert b"interrupted" in out
    assert b"islands resume r" in out
    assert b"Traceback" not in err
    total = islands.load("r").n_evaluations + 30
    assert f"from {total:,} evaluations" in command(f"resume r --evaluations {total}").out


@pytest.mark.parametrize(
    ("flags", "startup", "said"),
    [("", 9, True), ("", 1, False), ("--quiet", 9, False), ("--engine inline", 9, False)],
)
def test_one_line_when_rays_start_up_dwarfed_the_run(command, monkeypatch, flags, startup, said):
    result = islands.optimize("zdt1", evaluations=50, engine="inline")
    result.startup_seconds, result.seconds = startup, 2
    monkeypatch.setitem(vars(islands), "optimize", lambda *_, **__: result)
    line = "Start-up took 9.0 s, and the search 2.0 s. --engine inline starts no Ray.\n"
    assert command(f"run zdt1 {flags}").err == line * said
