PYTHON ?= python3
BIN := .venv/bin
# Two workers; BLAS threads on top of those would only fight over the cores.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

.PHONY: run docs test test-slow test-quick test-pythons lint bench screenshots test-wheel test-git test-binder test-oldest test-hub notebooks browser

run: .venv/.app
	$(BIN)/bfif $(ARGS)

# These have checks of their own, below.
ELSEWHERE := --ignore tests/browser/test_hub.py --ignore tests/browser/test_smoke.py --deselect tests/browser/test_jupyter.py::test_binders_route_looks_like_bfif

test: browser
	$(PYTEST) $(ELSEWHERE) -m "not slow" $(ARGS)

test-slow: browser
	$(PYTEST) $(ELSEWHERE) -m slow $(ARGS)

test-quick: .venv/.tools
	$(PYTEST) --ignore tests/browser -m "not slow" $(ARGS)

test-pythons: .venv/.tools
	bash scripts/test_pythons.sh

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m scripts.check_docstrings

bench: browser
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/.tools
	rm -rf build/site
	$(BIN)/python -m scripts.site

notebooks: .venv/.tools
	$(BIN)/python -m scripts.notebooks

test-hub: browser
	$(BIN)/python -m pytest --quiet tests/browser/test_hub.py

screenshots: browser
	$(BIN)/python -m scripts.screenshots
	$(BIN)/python -m scripts.figures

test-wheel test-git test-binder test-oldest: test-%: browser
	bash scripts/test_install.sh $*

browser: .venv/.tools
	bash scripts/install_browser.sh

.venv/.app: pyproject.toml $(BIN)/python
	@PYTHON="$(PYTHON)" bash scripts/set_up.sh '.[formats]'
	@touch $@

# Jupyter's copy of the page template is made at install time, so a change reinstalls.
.venv/.tools: pyproject.toml $(BIN)/python $(wildcard bfif_widgets/dashboard/server/jupyter/voila/templates/bfif/*)
	@PYTHON="$(PYTHON)" bash scripts/set_up.sh '.[test,lint,docs]'
	@touch $@ .venv/.app

$(BIN)/python: ;
