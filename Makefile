PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: demo dashboard test bench lint install browser constraints reference screenshot

demo: $(READY)
	$(BIN)/railplan run harbin-dalian --out results/harbin-dalian --force

dashboard: $(READY)
	$(BIN)/railplan dashboard

test: lint browser
	$(BIN)/pytest -n 2 --dist worksteal

bench: $(READY) browser
	$(BIN)/python -m benchmarks $(ONLY)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(READY)

# The report and the dashboard are tested in Chromium. Where it cannot be installed, those tests fail and the others still run.
browser:
	@for name in chromium chromium-browser google-chrome; do command -v $$name >/dev/null && exit 0; done; \
	apt="env DEBIAN_FRONTEND=noninteractive apt-get -qq"; \
	[ "$$(id -u)" = 0 ] || apt="sudo -n $$apt"; \
	command -v apt-get >/dev/null && echo "Installing Chromium with apt ..." \
		&& { $$apt update; $$apt install --yes --no-install-recommends chromium fonts-liberation >/dev/null; } \
		|| echo "The browser tests need Chromium. Run 'sudo apt-get install chromium' or '$(BIN)/playwright install chromium'." >&2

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

screenshot: demo browser
	$(BIN)/python tools/screenshot.py results/harbin-dalian/report.html docs/images/report.png
	$(BIN)/python tools/screenshot.py results docs/images/dashboard.png
