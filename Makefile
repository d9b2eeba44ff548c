PYTHON ?= python3
BIN := .venv/bin

.PHONY: run setup test lint check-wheel check-exports benchmarks

# Flags for `forenoon serve` go in ARGS, as in: make run ARGS="--port 8080"
run: setup
	@exec $(BIN)/forenoon serve $(ARGS)

setup: .venv/installed

test: .venv/installed-dev
	$(BIN)/python -m tests.chromium
	$(BIN)/python -m tests.firefox
	$(BIN)/pytest -n2 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	FORENOON_DATA=.mypy_cache/data $(BIN)/mypy
	$(BIN)/lint-imports

# ARGS=--fresh fetches the wheel's dependencies too, and ARGS=--git installs the last commit.
check-wheel: .venv/installed-dev
	$(BIN)/python -m tests.deployment.installing $(ARGS)

# Imports our exports with doccano, Label Studio and others, each fetched into a temporary venv.
check-exports: .venv/installed-dev
	$(BIN)/python -m tests.exports $(ARGS)

benchmarks: .venv/installed-dev
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Forenoon needs Python 3.11 or later. Name one with: make PYTHON=python3.11 run")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing Forenoon into .venv (about a minute, once)"
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	@touch $@
