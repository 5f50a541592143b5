# Every target sets up .venv by itself. It needs Python 3.11 or later, named by PYTHON.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable
PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal
# Many containers set this. Each process would then compile every library that it imports, again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint search gate-checks real-bugs bench

report: .venv/fast
	$(BIN)/smg-verify report $(ARGS)

test: .venv/test
	$(PYTEST) $(ARGS)

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

search: .venv/test
	$(PYTEST) -m long --ignore tests/gate
	$(BIN)/python -m tools.check_search
	$(BIN)/python -m tools.search $(STEPS)
	$(BIN)/python -m tools.family
	$(BIN)/python -m tools.proofs
	$(BIN)/python -m tools.shape
	$(BIN)/python -m tools.edge_of_reach
	$(BIN)/python -m tools.shortcuts
	$(BIN)/python -m tools.corners

gate-checks: .venv/test
	$(PYTEST) -m long tests/gate
	$(BIN)/python -m tools.gate_checks

real-bugs: .venv/base
	$(BIN)/python -m real_bugs $(ARGS)

bench: .venv/bench .venv/test
	$(BIN)/python -m benchmarks $(METERS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name it as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

# The compiled kernel only saves time, so a system that Numba has no wheel for goes without it.
.venv/fast: .venv/base
	$(INSTALL) '.[fast]' --only-binary numba,llvmlite || echo "Going on without the compiled kernel."
	@touch $@

.venv/test .venv/lint .venv/bench: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[$(@F)]'
	@touch $@ .venv/base
