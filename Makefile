PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A real DuckDB 1.1 beside the current one, to prove that BI tools can open the database.
OLD_DUCKDB := $(VENV)/duckdb-1.1
# Many images set this, and then each process that a test starts compiles every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint wheel-check install constraints

demo: install
	$(BIN)/hullcast demo

test: $(VENV)/.dev $(OLD_DUCKDB)
	OLD_DUCKDB_PATH=$(abspath $(OLD_DUCKDB)) $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-check: | $(BIN)/pip
	$(BIN)/python tests/release/check_installation.py

install: $(VENV)/.installed

# Pins the newest versions that resolve. Run the tests before committing the result.
constraints:
	fresh=$$(mktemp -d) && $(PYTHON) -m venv $$fresh && $$fresh/bin/pip install --quiet --no-compile -e ".[dev]" \
		&& $$fresh/bin/pip freeze --exclude-editable > constraints.txt && rm -r $$fresh

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Hullcast needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.installed

# It has no build for the newest Pythons, where its test is skipped.
$(OLD_DUCKDB): | $(BIN)/pip
	-$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --target $@ duckdb==1.1.3
