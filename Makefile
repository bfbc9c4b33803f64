PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# An older wheel is better than a newer release that has to be compiled.
INSTALL := $(BIN)/python -m pip install --prefer-binary

.PHONY: run setup tools test lint bench arm lock

run: setup
	$(BIN)/dpd $(ARGS)

setup: $(VENV)/.prepared

tools: $(VENV)/.tools

$(VENV)/.installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dpd-garch needs Python 3.11 or later. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	touch $@

# Compiles the usual models and computes the samples' pages and the lessons, so that no visitor waits for them.
$(VENV)/.prepared: $(VENV)/.installed
	$(BIN)/python -m dpd_core.ui.prepare
	touch $@

$(VENV)/.tools: $(VENV)/.installed
	$(INSTALL) --editable ".[dev]"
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
	$(INSTALL) --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

# Slow, so not in CI.
arm: setup
	.ci/arm $(BIN)/python

# The container's exact versions. Run it after changing requirements.txt.
lock: setup
	$(INSTALL) --quiet uv
	$(BIN)/uv pip compile --quiet --upgrade --python-version 3.12 --python-platform linux --no-annotate \
		--custom-compile-command "make lock" --output-file requirements.lock requirements.txt
