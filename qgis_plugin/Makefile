# Builds the plugin's zip, and tests it in real QGIS. The top Makefile's `qgis` and `test-qgis` call this.
PYTHON ?= python3
MICROMAMBA ?= micromamba
# A conda environment with QGIS and pytest. It is made if it is not there.
QGIS_ENV ?= $(abspath ../build/qgis-env)
SHADOWKIT_COMMAND ?= $(abspath ../.venv/bin/shadowkit)
ZIP := ../dist/shadowkit_qgis.zip
STAGE := ../build/qgis/shadowkit_qgis

.PHONY: zip test

zip:
	rm -rf $(STAGE) $(ZIP)
	mkdir -p $(STAGE) $(dir $(ZIP))
	cp -R shadowkit_qgis/*.py shadowkit_qgis/metadata.txt shadowkit_qgis/icons ../LICENSE $(STAGE)
	$(PYTHON) -m zipfile -c $(ZIP) $(STAGE)

test: zip
	test -x "$(QGIS_ENV)/bin/qgis_process" || $(MICROMAMBA) create --yes --quiet --prefix "$(QGIS_ENV)" \
		--override-channels --channel conda-forge qgis=3.44 pytest
	SHADOWKIT_COMMAND="$(SHADOWKIT_COMMAND)" $(MICROMAMBA) run --prefix "$(QGIS_ENV)" \
		python -m pytest $(PYTEST_FLAGS)
