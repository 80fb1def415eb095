PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
LAYERS := domain infra replay projections dashboards

.PHONY: types

# mypy and import-linter cannot follow package-dir, so they see the folders linked under one name.
build/types/railtwin:
	mkdir -p $@
	for layer in $(LAYERS); do ln -sfn ../../../$$layer $@/$$layer; done
	for part in __init__.py __main__.py py.typed api cli; do ln -sfn ../../../railtwin/$$part $@/$$part; done

types: build/types/railtwin
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml --strict -p railtwin
