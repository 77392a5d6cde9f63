PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint lab bench

run: .venv/installed
	$(BIN)/hypermajority check --seed 1

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/installed
	$(BIN)/hypermajority lab

bench: .venv/installed-bench
	@missed=0; for name in kernel exact symbolic reading; do $(BIN)/python benchmarks/$$name.py || missed=1; done; exit $$missed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
