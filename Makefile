PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-qgis lint qgis docs recipes model clean

demo: $(VENV)/.installed
	$(BIN)/shadowkit height sample_scenes/town.tif --shadow sample_scenes/town_picks.csv \
		--plot demo.png --overwrite

test: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

test-slow: $(VENV)/.installed-test $(VENV)/.installed-training
	$(BIN)/pytest -n auto --maxprocesses 4 -m slow

test-qgis: $(VENV)/.installed
	$(MAKE) -C qgis_plugin test SHADOWKIT_COMMAND=$(abspath $(BIN)/shadowkit)

qgis:
	$(MAKE) -C qgis_plugin zip PYTHON=$(PYTHON)

lint: $(VENV)/.installed-test $(VENV)/.installed-lint $(VENV)/.installed-training
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build

recipes: $(VENV)/.installed-test
	$(BIN)/python -m shadowkit_cli.reference > docs/commands.md
	$(BIN)/python -m tests.project.recipes

model: $(VENV)/.installed-training
	$(BIN)/python -m training
	$(if $(SHADOWKIT_REAL_DATA),$(BIN)/python -m training.calibrate,@echo "Not calibrated: SHADOWKIT_REAL_DATA is unset")

clean:
	rm -rf $(VENV) build dist *.egg-info demo.png

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
