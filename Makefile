PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test bench lint browser

demo: $(VENV)/.product
	$(BIN)/curtail demo

test: lint browser
	$(BIN)/pytest -n 2 --dist worksteal

# The peers are no dependencies of the package. R's comes from Debian's r-cran-survival.
bench: $(VENV)/.tools
	-$(BIN)/python -m pip install --quiet -c constraints.txt surpyval
	@for file in benchmarks/[a-z]*.py; do \
	  $(BIN)/python -m benchmarks.$$(basename $$file .py) || exit; echo; \
	done

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The page tests drive Debian's Chromium. Where it cannot be installed, they skip and say so.
browser:
	@command -v chromium >/dev/null \
	  || { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium >/dev/null; } \
	  || echo "For the page tests, put Chromium on the PATH: sudo apt-get install chromium"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.product
