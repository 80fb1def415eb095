PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
LAYERS := domain infra replay projections application dashboards simulator

.PHONY: demo test lint types layers javascript bench docs constraints

demo: .venv/.installed
	"$(BIN)/railtwin" demo $(if $(PORT),--port $(PORT))

test: .venv/.installed-test
	"$(BIN)/python" -m pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: .venv/.installed-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .

types: .venv/.installed-lint build/types/railtwin
	cd build/types && "$(BIN)/mypy" --config-file ../../pyproject.toml --strict -p railtwin

layers: .venv/.installed-lint build/types/railtwin
	cd build/types && "$(BIN)/lint-imports" ../../pyproject.toml --no-cache

javascript: node_modules/.package-lock.json
	.ci/javascript

bench: .venv/.installed-test
	"$(BIN)/python" -m benchmarks $(ARGS)

docs: .venv/.installed
	"$(BIN)/railtwin" rules --markdown > docs/rules.md

# Pins what CI installs to what is installed now.
constraints: .venv/.installed-test .venv/.installed-lint
	"$(BIN)/python" -m pip list --format freeze --exclude railtwin --exclude pip --exclude setuptools > constraints.txt

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit("railtwin needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing into .venv, which can take a few minutes the first time."
	$(INSTALL) --editable .
	@touch $@

.venv/.installed-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) --editable ".[postgres,$*]"
	@touch $@ .venv/.installed

# mypy and import-linter cannot follow package-dir, so they see the folders linked under one name.
build/types/railtwin:
	mkdir -p $@
	for layer in $(LAYERS); do ln -sfn ../../../$$layer $@/$$layer; done
	for part in __init__.py __main__.py rules.py py.typed api cli; do ln -sfn ../../../railtwin/$$part $@/$$part; done
