PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo docs docs-examples test test-tools

demo: .venv/installed
	$(BIN)/boolsift analyze nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance,Proliferation -o report.html
	$(BIN)/boolsift screen nsclc31 --fix DNA_Damage=1 --among Drug_Resistance --avoid Drug_Resistance --promote Apoptosis,Senescence

# The source is compiled first, or each of the 200 processes that the tests start may do so again.
test: .venv/installed-for-tests test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

docs: .venv/installed-for-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/manual
	@echo "The manual is in build/manual/index.html."

# Runs the manual's examples, and stores their outputs and pictures.
docs-examples: .venv/installed-for-tests test-tools
	$(BIN)/python docs/refresh.py

# Chromium tests the report, and BoolNet checks the files that we write. Where they cannot be
# installed, those tests skip.
test-tools:
	@command -v chromium >/dev/null && Rscript -e 'library(BoolNet)' >/dev/null 2>&1 \
	|| { [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq \
	     && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
	        chromium r-cran-boolnet >/dev/null; } \
	|| echo "To run every test, install the Debian packages chromium and r-cran-boolnet."

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-for-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@ .venv/installed

.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@ .venv/installed .venv/installed-for-docs
