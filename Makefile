PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXAMPLE := config/box3/cell.yaml config/box3/task.yaml
BOUNDS_TESTS := test/collision test/traverses test/search/test_parts.py test/search/test_joint_planning.py
PUBLIC_API_TESTS := test/collision/test_meshes.py -k 'flush and bricks'

.DEFAULT_GOAL := help
.PHONY: help install demo test lint test-python test-bounds browser
.NOTPARALLEL:

help:
	@grep -h '^[a-z-]*:.*##' $(MAKEFILE_LIST) | sed 's/:.*## */|/' | awk -F'|' '{printf "make %-12s %s\n", $$1, $$2}'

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

test: lint test-bounds test-python test-ros  ## Run every check and test

lint: $(VENV)/.test-tools  ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-python: $(VENV)/.test-tools browser  ## Run the tests that need no ROS
	$(BIN)/mrseq compile --quiet
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --ignore=test/ros

# Compiling takes one core, so the other meanwhile fills the usual cache, and tries the kernel on Numba's public API.
test-bounds: $(VENV)/.test-tools  ## Run the compiled code with every index checked
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -p no:cacheprovider $(BOUNDS_TESTS) & checked=$$!; \
		$(BIN)/mrseq compile --quiet && \
		PYTHONPATH=test/support $(BIN)/python -m pytest -q -p changed_numba $(PUBLIC_API_TESTS); \
		status=$$?; wait $$checked && exit $$status

test-ros: $(VENV)/.test-tools

# The report's test needs Chromium. It is installed only for root; without it that test is skipped.
browser:
	@if [ -z "$$CHROMIUM$$(command -v chromium || command -v chromium-browser || command -v google-chrome)" ] \
		&& [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium; \
	fi

include ros.mk
