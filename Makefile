PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-long lint lab notebooks docs bench

run: .venv/installed
	$(BIN)/hypermajority check --seed 1

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

test-long: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 -m long

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/installed
	$(BIN)/hypermajority lab

notebooks: .venv/installed-dev
	$(BIN)/python tests/stored_notebooks.py

docs: .venv/installed-docs
	rm -rf build/source build/html
	mkdir -p build/source
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs --doctree-dir build/source/.doctrees build/source build/html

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
