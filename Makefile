# Each target sets up .venv on first use. Choose a Python with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs test-versions test-lowest test-newest

demo: .venv/.core
	$(BIN)/tune spaces/examtt.yaml

# The tests start hundreds of processes: each should neither compile the source nor start threads.
test: .venv/.dev
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 PATH="$(abspath $(BIN)):$$PATH" \
		$(BIN)/pytest -n auto --dist worksteal -rs

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning, such as a broken link, is an error.
docs: .venv/.docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning docs site

# The lowest versions that pyproject.toml allows on the oldest Python, and the newest on the newest.
# uv fetches a Python that it does not find. TESTS=tests/space picks some tests.
OLDEST_PYTHON ?= 3.11
NEWEST_PYTHON ?= 3.14

test-versions: test-lowest test-newest

test-lowest: VERSION = $(OLDEST_PYTHON)
test-lowest: RESOLUTION = lowest-direct
test-newest: VERSION = $(NEWEST_PYTHON)
test-newest: RESOLUTION = highest
test-lowest test-newest: test-%: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(VERSION) .venv/$*
	$(BIN)/uv pip install --quiet --python .venv/$* --resolution $(RESOLUTION) --editable ".[dev]"
	PATH="$(abspath .venv/$*/bin):$$PATH" pytest -n auto --dist worksteal -rs $(TESTS)

$(BIN)/uv: | $(BIN)/python
	$(BIN)/pip install --quiet "uv>=0.8"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "racetune needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

# The tests compile the few modules that they use, which is quicker than compiling all.
.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@ .venv/.core

.venv/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/.core
