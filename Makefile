PYTHON ?= python3
BIN := .venv/bin

# Small matrices gain nothing from threads, and the tests already use every core.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test campaign lint install

demo: install
	$(BIN)/polytie solve two-area-44

test: lint
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# For example: make campaign CAMPAIGN="--count 5000 --family far_kinks"
CAMPAIGN ?= --jobs $(shell getconf _NPROCESSORS_ONLN)
campaign: .venv/has-tests
	$(BIN)/python -m tests.campaign $(CAMPAIGN)

lint: .venv/has-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/has-polytie

.venv/has-polytie: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "polytie needs Python 3.11 or later: run make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	sh .ci/install-pycddlib $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[cases]'
	touch $@

.venv/has-tests: .venv/has-polytie
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@
