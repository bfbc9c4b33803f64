PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run setup tools test lint bench

run: setup
	$(BIN)/dpd $(ARGS)

setup: $(VENV)/.installed

tools: $(VENV)/.tools

# The last step compiles the usual models into the cache, so that the first launch need not.
$(VENV)/.installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dpd-garch needs Python 3.11 or later. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --editable .
	$(BIN)/python -m dpd_core.ui.startup.warmup
	touch $@

$(VENV)/.tools: $(VENV)/.installed
	$(BIN)/python -m pip install --editable ".[dev]"
	touch $@

# Idle BLAS threads would spin on the other worker's core. In the files' own order, the slow browser tests start early.
test: tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)
