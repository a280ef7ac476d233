#!/usr/bin/env bash
# Run the library's tests on the oldest and the newest Python that pyproject.toml claims.
set -euo pipefail

export OPENBLAS_NUM_THREADS=1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
claimed=$(sed -n 's/.*Programming Language :: Python :: \(3\.[0-9]*\)".*/\1/p' pyproject.toml)

find_python() {
  for python in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python; do
    if "$python" -c '' 2>/dev/null; then
      echo "$python"
      return
    fi
  done
  echo "Python $1 is neither on the PATH nor in pyenv; install it to run this check." >&2
  return 1
}

for version in $(sed -n '1p;$p' <<<"$claimed"); do
  python=$(find_python "$version")
  "$python" -m venv "$scratch/$version"
  "$scratch/$version/bin/python" -m pip install --quiet . hypothesis pytest pytest-xdist
  "$scratch/$version/bin/python" -m pytest --quiet --numprocesses 2 --dist worksteal tests/{core,fractal,measured,io,dashboard} tests/test_{contract,pinned_numbers}.py
done
