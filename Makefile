PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo docs test bench lint browser proxy compose test-senaite

demo: $(VENV)/.product
	$(BIN)/curtail demo

test:
	$(MAKE) -j 2 lint browser docs proxy compose
	$(BIN)/python -m compileall -q core curtail migrations service workers
	$(BIN)/pytest -n 2 --dist worksteal

# Against a real SENAITE, which is installed on the first run. RECORD=1 renews what CI replays.
SENAITE ?= $(VENV)/senaite
test-senaite: $(VENV)/.tools $(SENAITE)/site/.made
	SENAITE_FOLDER=$(abspath $(SENAITE)) SENAITE_RECORD=$(RECORD) $(BIN)/pytest tests/senaite

# The pinned pyphen declares Python 3, but runs on 2.7; so the newer pip installs it.
$(SENAITE)/site/.made: tests/senaite/requirements.txt | $(VENV)/.tools
	rm -rf $(SENAITE)/python $(SENAITE)/site
	micromamba create -q -y -p $(abspath $(SENAITE))/python -c conda-forge python=2.7 pip
	$(SENAITE)/python/bin/python -m pip install --quiet --no-deps --no-compile -r $<
	$(BIN)/python -m pip install --quiet --no-deps --no-compile pyphen==0.11.0 \
	  --target $(SENAITE)/python/lib/python2.7/site-packages
	$(SENAITE)/python/bin/python tests/senaite/zope_site.py $(SENAITE)/site 2>$(SENAITE)/site.log
	touch $@

# The peers are no dependencies of the package. R's comes from Debian's r-cran-survival.
bench: $(VENV)/.tools
	-$(BIN)/python -m pip install --quiet -c constraints.txt surpyval
	@for file in benchmarks/[a-z]*.py; do \
	  $(BIN)/python -m benchmarks.$$(basename $$file .py) || exit; echo; \
	done

# Any warning, such as a broken link, fails the build.
docs: $(VENV)/.tools
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/manual
	@echo "Open build/manual/index.html"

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

# The test of a path prefix needs Debian's nginx. It is only unpacked, so that no service starts.
# It waits for the browser, since apt serves one at a time.
proxy: | $(BIN)/python browser
	@command -v nginx >/dev/null || [ -x /usr/sbin/nginx ] || [ -x $(BIN)/nginx ] \
	  || { [ "$$(id -u)" != 0 ] || apt-get update -qq; cd $(VENV) && apt-get download -qq nginx \
	    && dpkg -x nginx_*.deb nginx && rm nginx_*.deb && ln -s ../nginx/usr/sbin/nginx bin/; } \
	  || echo "For the test of a reverse proxy, put nginx on the PATH"

compose: | $(BIN)/python
	@command -v docker-compose >/dev/null || [ -x $(BIN)/docker-compose ] \
	  || { micromamba create -q -y -p $(abspath $(VENV))/compose -c conda-forge docker-compose \
	    && ln -s ../compose/bin/docker-compose $(BIN)/; } \
	  || echo "For the test of the Compose file, put docker-compose on the PATH"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.product
