"""`make run` on a machine where the first try fails."""

import shutil
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[1]
# A stand-in for Python that fails at the step named in its file name.
PYTHON = """#!/bin/sh
case "$0 $*" in
  *old*version_info*) exit 1 ;;
  *"-m venv"*) mkdir -p .venv/bin; cp "$0" .venv/bin/python; basename "$0" > .venv/maker
    ! grep -q venv .venv/maker ;;
  *"-m pip"*) grep -q good .venv/maker && ln -s /bin/echo .venv/bin/bfif ;;
esac
"""


@pytest.mark.parametrize(
    ("fault", "advice"), [("old", "3.10 or later"), ("venv", "python3-venv"), ("pip", "make again")]
)
def test_a_failed_first_run_says_why_and_the_next_works(fault, advice, tmp_path):
    shutil.copytree(REPOSITORY / "scripts", tmp_path / "scripts")
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(REPOSITORY / name, tmp_path)

    def run(python):
        (tmp_path / python).write_text(PYTHON)
        (tmp_path / python).chmod(0o755)
        command = ["make", "run", f"PYTHON=./{python}", "ARGS=started"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    failed = run(fault)
    assert (failed.returncode != 0, advice in failed.stderr) == (True, True)
    assert "started" in run("good").stdout.splitlines()
