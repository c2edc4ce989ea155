PYTHON ?= python3
PORT := 8000
BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# With bytecode kept, or each process that a test starts would compile the package anew.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest

.PHONY: install demo test test-long lint openapi bench

install: .venv/installed

demo: .venv/installed
	$(BIN)/steadyrate demo --port $(PORT)

# The two processes fill two cores, so BLAS's waiting threads would only get in their way.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(PYTEST) --numprocesses 2 --dist worksteal

test-long: .venv/installed-dev
	$(PYTEST) -m long

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

openapi: .venv/installed-dev
	$(BIN)/python -m tests.service.api_examples
	$(BIN)/python -c 'from steadyrate import web; print(web.openapi_text())' > openapi/openapi.json

bench: .venv/installed-dev .venv/installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install copies examples/, so a change there installs again.
.venv/installed: pyproject.toml constraints.txt $(wildcard examples/*) | $(BIN)/python
	$(PIP_INSTALL) --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(PIP_INSTALL) --editable '.[$*]'
	touch $@
