PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench screenshots test-wheel test-git test-binder test-oldest browser

run: .venv/.app
	$(BIN)/bfif $(ARGS)

test: browser
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: browser
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: browser
	$(BIN)/python -m scripts.screenshots

test-wheel test-git test-binder test-oldest: test-%: browser
	bash scripts/test_install.sh $*

browser: .venv/.tools
	bash scripts/install_browser.sh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Jupyter's copy of the page template is made at install time, so a change reinstalls.
.venv/.tools: pyproject.toml $(wildcard bfif_widgets/app/jupyter/voila/templates/bfif/*) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@ .venv/.app
