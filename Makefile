PYTHON ?= python3
BIN := .venv/bin
# A file's tests share their runs. tests/conftest.py puts the longest files first.
BY_FILE := --numprocesses 2 --dist loadfile --no-loadscope-reorder
# The tests start hundreds of processes, which should neither compile anew nor fight for the cores.
test test-slow test-install test-slurm: export PYTHONDONTWRITEBYTECODE :=
test test-slow test-install test-slurm: export OPENBLAS_NUM_THREADS := 1

.PHONY: install run test test-slow test-install test-slurm lint benchmark

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS) --editable '.[dev]'
	touch $@

run: install
	$(BIN)/pilaster run castaldo-2022

test: install
	$(BIN)/pytest $(BY_FILE)

test-slow: install
	$(BIN)/pytest -m slow $(BY_FILE)

test-install:
	$(PYTHON) .ci/installs.py

# As root, after SLURM_TEST_NODES=3 slurm/sandbox/slurm.sh start. The tests mostly wait.
test-slurm: install
	slurm/sandbox/slurm.sh run $(BIN)/pytest -m slurm --numprocesses 4 --dist worksteal tests/workflow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: install
	$(BIN)/python -m benchmarks.analysis_cost
	$(BIN)/python -m benchmarks.workflow_rate
