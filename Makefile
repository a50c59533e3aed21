PYTHON ?= python3
INSTALL_OPTIONS ?=
BIN := .venv/bin
# Tests and benchmarks run side by side, and threads in each would only fight for the cores.
export OPENBLAS_NUM_THREADS := 1

.PHONY: run test lowest pairs lint bench peers generated

run: .venv/.ready
	$(BIN)/panjer compound examples/motor.yaml --format table

# Each worker takes a run of neighbouring tests, so that the references which they share are computed once.
test: .venv/.ready
	$(BIN)/pytest -q -n auto --dist worksteal

# The tests again, in an environment of their own that has the lowest version pyproject.toml allows of each library.
# An old matplotlib calls pyparsing by names that a new one warns of.
lowest: .lowest/.ready
	.lowest/bin/pytest -q -n auto --dist worksteal -W ignore::pyparsing.PyparsingDeprecationWarning

# Every pair of features against simulation, which takes many minutes. `make test` has a sample.
pairs: .venv/.ready
	$(BIN)/python -m tests.pairs

lint: .venv/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.ready
	$(BIN)/python -m compileall -q panjercli
	$(BIN)/python -m benchmarks

# The peers that `make bench` races, in an environment of their own. actuar comes with R: see docs/benchmarks.md.
peers:
	$(PYTHON) -m venv .peers
	.peers/bin/pip install --quiet --requirement benchmarks/peers/requirements.txt

# Rewrites the files that come from the registries. A test fails while they are out of date.
generated: .venv/.ready
	$(BIN)/python -m tests.generated

.venv/.ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(INSTALL_OPTIONS) --editable '.[test,lint]'
	$(BIN)/python -m compileall -q panjercli
	touch $@

.lowest/.ready: pyproject.toml
	$(PYTHON) -m venv --clear .lowest
	grep -oE '[A-Za-z0-9_-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' > .lowest/floors.txt
	.lowest/bin/pip install --quiet --constraint .lowest/floors.txt --editable '.[test]'
	touch $@
