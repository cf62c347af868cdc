# Each target installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MATHJAX := build/node_modules/mathjax/es5/tex-svg-full.js
PACKAGING := settings.ini setup.py pyproject.toml

.PHONY: help demo lab test site bench lint export refresh mathjax
.NOTPARALLEL:

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-8s %s\n", $$1, $$2}' Makefile

demo: $(VENV)/.core ## solve the embedded example and save its map
	$(BIN)/capkc demo

lab: $(VENV)/.notebooks ## open the book in JupyterLab; ARGS go to JupyterLab
	@$(BIN)/jupyter-trust $(wildcard nbs/*.ipynb nbs/*/*.ipynb nbs/*/*/*.ipynb) >/dev/null
	@echo "These are the sources, and nbs/assignments holds answers. For a copy without them: $(BIN)/capkc lab"
	$(BIN)/jupyter-lab --allow-root --LabApp.default_url=/lab/tree/nbs/index.ipynb $(ARGS)

test: $(VENV)/.dev mathjax ## run every notebook cell and tests/; ARGS go to pytest
	$(BIN)/python -m pytest -n auto --maxprocesses=8 $(ARGS)

site: $(VENV)/.dev mathjax ## build the static book in _site/
	$(BIN)/python -m tools.site _site
	@echo "Open _site/index.html"

bench: $(VENV)/.bench ## run the benchmarks; DATA is a folder of published instances
	$(BIN)/python -m benchmarks $(DATA) $(ARGS)

lint: $(VENV)/.dev ## check style, types, exports and stored notebooks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m tools.export --check
	$(BIN)/python -m tools.check

export: $(VENV)/.dev ## write capkc/ from the notebooks
	$(BIN)/python -m tools.export

refresh: export ## run the notebooks in place and clean them; NBS picks some
	$(BIN)/python -m tools.refresh $(NBS)

# With its own MathJax the site needs no network. Without npm it loads MathJax from the web.
mathjax:
	@if [ ! -f $(MATHJAX) ] && command -v npm >/dev/null; then \
	    npm install --prefix build --no-save --no-audit --no-fund --ignore-scripts mathjax@3.2.2 \
	    || echo "No local MathJax: the site will load it from the web."; \
	fi

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or \
	    sys.exit("capkc needs Python 3.11 or newer. Name one: make PYTHON=python3.12 $(MAKECMDGOALS)")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: $(PACKAGING) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.notebooks $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(PACKAGING) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ $(VENV)/.core
