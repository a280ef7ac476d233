#!/usr/bin/env bash
# Install the project in .venv. Until that has once worked, each try starts from nothing.
set -uo pipefail

python=${PYTHON:-python3}
is_new_enough() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; }
stop() {
  echo "$1" >&2
  exit 1
}

if ! { [ -e .venv/.app ] && is_new_enough .venv/bin/python; }; then
  is_new_enough "$python" ||
    stop "bfif-widgets needs Python 3.10 or later, and '$python' is not that; name one, as in: make run PYTHON=python3.12"
  rm -rf .venv
  "$python" -m venv .venv ||
    stop "Python could not make .venv (on Debian and Ubuntu, install python3-venv); then run make again."
fi
echo "Installing into .venv…"
.venv/bin/python -m pip install --quiet --no-compile --editable "$1" ||
  stop "The installation failed, for the reason that pip gives above; once that is mended, run make again."
# pip would compile on one core, the packages' own tests too. A file that fails is compiled on use.
.venv/bin/python -m compileall -qq -j 0 -x '/tests/' .venv/lib 2>/dev/null || true
