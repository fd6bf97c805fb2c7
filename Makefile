PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Installing compiles the kernels, so it is redone when one of them changes.
TYPES = $(shell find robusttrend_cli -name '*.pxd')
BUILD = pyproject.toml setup.py $(TYPES) $(TYPES:.pxd=.py) robusttrend_cli/solver/vectorised.h

.PHONY: demo test lint bench docs clean

demo: $(VENV)/plain
	$(BIN)/robusttrend batch sample_data/orders.csv --report -o $(VENV)/trend.csv
	head -5 $(VENV)/trend.csv

test: $(VENV)/dev
	$(BIN)/pytest -n auto

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/dev $(if $(ROBUSTTREND_FIELD),$(VENV)/peers)
	$(BIN)/python -m tests.benchmarks $(ONLY)

docs: $(VENV)/dev
	$(BIN)/python docs/generate.py

clean:
	rm -rf $(VENV) build dist *.egg-info $(shell find robusttrend_cli -name '*.so')

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/plain: $(BUILD) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/dev: $(BUILD) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/plain

# statsforecast pins pandas 2, under which the field's trust.py overflows. It is timed on arrays.
$(VENV)/peers: $(VENV)/dev
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/pip install --quiet --upgrade --no-warn-conflicts pandas
	touch $@
