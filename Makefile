PYTHON ?= python3
BIN := .venv/bin

# Small matrices gain nothing from threads, and the tests already use every core.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-lowest campaign docs lint install

demo: install
	$(BIN)/polytie solve two-area-44

test: lint
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The tests on the lowest versions that pyproject.toml allows, and that have wheels for this Python.
# For example: make test-lowest TESTS=tests/plot
test-lowest: .venv-lowest/has-tests
	.venv-lowest/bin/pytest -q -n auto --maxprocesses 4 --dist loadfile $(TESTS)

# For example: make campaign CAMPAIGN="--count 5000 --family far_kinks"
CAMPAIGN ?= --jobs $(shell getconf _NPROCESSORS_ONLN)
campaign: .venv/has-tests
	$(BIN)/python -m tests.campaign $(CAMPAIGN)

# The manual as a site. A broken link is a warning, and a warning is a failure.
docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/index.html"

lint: .venv/has-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/has-polytie

.venv/has-polytie: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "polytie needs Python 3.11 or later: run make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	sh .ci/install-pycddlib $(BIN)/python || echo "Going on without pycddlib: only the tests need it."
	$(BIN)/python -m pip install --quiet --editable '.[cases]'
	touch $@

.venv/has-tests: .venv/has-polytie
	sh .ci/install-pycddlib $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

.venv/has-docs: .venv/has-polytie
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@

# The environment is made afresh, since an installed version that fits would be kept.
.venv-lowest/has-tests: pyproject.toml .venv/has-polytie
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --system-certs --python .venv-lowest --resolution lowest-direct \
		--only-binary :all: --no-binary pycddlib --editable '.[cases,test]'
	touch $@
