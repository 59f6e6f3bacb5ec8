PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder
# Killed processes and generated requests, which would take `make test` past five minutes.
FAULTS := tests/faults tests/app/test_contract.py

.PHONY: install demo docs test test-end-to-end test-faults test-lowest lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/gatebid serve --demo

test: install
	$(PYTEST) $(addprefix --ignore=,$(FAULTS)) -m "not end_to_end"

test-end-to-end: install
	$(PYTEST) $(addprefix --ignore=,$(FAULTS)) -m end_to_end

test-faults: install
	$(PYTEST) $(FAULTS)

# The lowest versions of the direct dependencies that pyproject.toml allows, and the wheel as users get it.
test-lowest: install
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(BIN)/uv venv --quiet --python $(BIN)/python "$$scratch" && \
	$(BIN)/uv pip install --quiet --python "$$scratch" --resolution lowest-direct --only-binary :all: \
		--requirement pyproject.toml --extra pandas && \
	$(BIN)/uv pip install --quiet --python "$$scratch" --no-deps --reinstall . && \
	"$$scratch/bin/python" .ci/smoke.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m app.api.spec --check

# The manual as a site in ./site. A broken link or a page that the navigation lacks fails it.
docs: install
	$(BIN)/mkdocs build --strict
