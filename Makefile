PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: demo test lint install constraints reference

demo: $(READY)
	$(BIN)/railplan run harbin-dalian --out results/harbin-dalian --force

test: lint
	$(BIN)/pytest -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(READY)

# uv installs the same packages as pip, about ten times as fast.
$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt --editable '.[dev]'
	touch $@

# Pins every dependency. The lock file names the package index, so it stays out of git.
constraints:
	$(BIN)/uv export --quiet --no-hashes --no-emit-project --all-extras --no-header --no-annotate -o constraints.txt

reference: $(READY)
	$(BIN)/python -m railcore.files.reference docs/files.md
