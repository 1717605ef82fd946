PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXAMPLE := config/box3/cell.yaml config/box3/task.yaml
BOUNDS_TESTS := test/collision test/traverses test/search/test_annealing.py test/search/test_joint_planning.py -k 'not sampling'
PUBLIC_API_TESTS := test/collision/test_meshes.py -k 'flush and bricks'

.DEFAULT_GOAL := help
.PHONY: compile test-public-api help install demo test lint test-python test-bounds browser
.NOTPARALLEL:

help:
	@grep -h '^[a-z-]*:.*##' $(MAKEFILE_LIST) | sed 's/:.*## */|/' | awk -F'|' '{printf "make %-16s %s\n", $$1, $$2}'

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q multi_robot_sequencer
	touch $@

$(VENV)/.test-tools: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

install: $(VENV)/.installed  ## Install into .venv

demo: install  ## Plan the built-in box, and write out/report.html
	mkdir -p out
	$(BIN)/mrseq plan $(EXAMPLE) -o out/plan.json --time-limit 20
	$(BIN)/mrseq report $(EXAMPLE) out/plan.json -o out/report.html

# Each of the two compilations takes one core for minutes, so all else that needs only one core runs in their two lanes.
test: $(VENV)/.test-tools  ## Run every check and test
	$(MAKE) lint browser test-bounds test-public-api & lane=$$!; $(MAKE) compile test-ros; status=$$?; wait $$lane && exit $$status
	$(MAKE) test-python

lint: $(VENV)/.test-tools  ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-python: compile browser  ## Run the tests that need no ROS
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --ignore=test/ros

test-bounds: $(VENV)/.test-tools  ## Run the compiled code with every index checked
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -p no:cacheprovider $(BOUNDS_TESTS)

test-public-api: compile  ## Run the kernel as if Numba's internals had changed
	PYTHONPATH=test/support $(BIN)/python -m pytest -q -p changed_numba $(PUBLIC_API_TESTS)

compile: $(VENV)/.test-tools
	$(BIN)/mrseq compile --quiet

test-ros: $(VENV)/.test-tools

# The report's test needs Chromium. It is installed only for root; without it that test is skipped.
browser:
	@if [ -z "$$CHROMIUM$$(command -v chromium || command -v chromium-browser || command -v google-chrome)" ] \
		&& [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium; \
	fi

include ros.mk
