#!/usr/bin/env bash
# Install the project one way, in a new environment outside the checkout, and test it there.
set -euo pipefail

way=${1:?usage: test_install.sh wheel|git|binder|oldest}
checkout=$PWD
python=$checkout/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-$python}" -m venv "$scratch/env"
install() { "$scratch/env/bin/python" -m pip install --quiet "$@"; }
tests=(tests/browser/test_smoke.py)

case $way in
wheel)
  "$python" -m pip wheel --quiet --no-deps --wheel-dir "$scratch" .
  install "$scratch"/*.whl
  test -f "$scratch"/env/lib/python*/site-packages/bfif_widgets/py.typed
  ;;
git)
  install "git+file://$checkout"
  ;;
binder)
  install jupyterlab notebook # Binder's base image has both.
  install --requirement binder/requirements.txt
  tests=(tests/browser/test_jupyter.py -k binder)
  ;;
oldest)
  sed -n '/^dependencies = \[/,/^\]/s/^ *"\([^>]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml >"$scratch/oldest.txt"
  install --requirement "$scratch/oldest.txt" . hypothesis pytest pytest-xdist
  OPENBLAS_NUM_THREADS=1 "$scratch/env/bin/python" -m pytest --quiet -n 2 --dist worksteal tests/{core,fractal,measured,io,dashboard} tests/test_{contract,pinned_numbers}.py
  ;;
*)
  echo "unknown way: $way" >&2
  exit 2
  ;;
esac

BFIF_TEST_BIN=$scratch/env/bin "$python" -m pytest --quiet "${tests[@]}"
