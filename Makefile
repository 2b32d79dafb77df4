PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint validate record bench docs check-packaging clean

demo: $(VENV)/has-base
	$(BIN)/econforest demo --out demo-report

test: $(VENV)/has-dev rpy2-if-possible
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(VENV)/has-base rpy2-if-possible
	$(BIN)/python -m validation

record: $(VENV)/has-r
	$(BIN)/python -m validation record

bench: $(VENV)/has-bench rpy2-if-possible
	$(BIN)/python -m benchmarks

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build -q -j auto -W --keep-going docs site

check-packaging:
	PYTHON=$(PYTHON) bash scripts/check_packaging.sh

clean:
	rm -rf $(VENV) demo-report site jupyter_execute docs/reference dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

$(VENV)/has-r: $(VENV)/has-base
	$(BIN)/python -m pip install -q "$$($(BIN)/python -m r_bridge --rpy2)"
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	@touch $@

# R is optional: without it, or if rpy2 does not build, the comparisons with live R are skipped.
.PHONY: rpy2-if-possible
rpy2-if-possible:
	@if command -v R >/dev/null; then $(MAKE) -s $(VENV)/has-r || echo "Going on without rpy2."; fi
