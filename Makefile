PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Two processes, with one thread each for linear algebra.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

.PHONY: verify test test-thorough test-slow lint notebooks benchmarks

verify: $(VENV)/.base
	$(BIN)/semion-tn verify

test: $(VENV)/.dev
	$(PYTEST) -m "not thorough and not slow"

test-thorough: $(VENV)/.dev
	$(PYTEST) -m "thorough and not slow"

test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pytest --nbmake notebooks

benchmarks: $(VENV)/.base
	$(BIN)/python -m benchmarks

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

$(VENV)/.dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@ $(VENV)/.base
