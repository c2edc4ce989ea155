PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: install demo test test-long lint openapi bench

install: .venv/installed

demo: .venv/installed
	$(BIN)/steadyrate demo

# The two processes fill two cores, so BLAS's waiting threads would only get in their way.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

test-long: .venv/installed-dev
	$(BIN)/pytest -m long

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
