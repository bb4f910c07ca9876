PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
EXAMPLES := $(basename $(notdir $(wildcard host_tools/alarmhub/examples/*.toml)))

.PHONY: demo test test-board bench campaign soak mutation lint docs clean

demo: $(READY)
	@$(BIN)/alarmhub demo

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# These two need a MicroPython image: ALARMHUB_UF2=path, or else rp2040py fetches one.
test-board: $(READY)
	$(BIN)/pytest -q -n auto -m board --timeout 3600

# PEER=path to a checkout of micropython-modbus adds the comparison.
bench: $(READY)
	$(BIN)/python tests/tools/bus_cycle.py
	$(BIN)/python tests/tools/bench.py $(if $(PEER),--peer $(PEER))

campaign: $(READY)
	@mkdir -p build
	@for ship in $(EXAMPLES); do \
		$(BIN)/alarmhub campaign $$ship --report build/$$ship-campaign.html || failed=1; \
	done; exit $${failed:-0}

soak: $(READY)
	$(BIN)/python tests/tools/soak.py

mutation: $(READY)
	$(BIN)/python tests/tools/mutation.py

# Rewrites the tables in docs/ that derive from the code.
docs: $(READY)
	$(BIN)/python -m alarmhub.reference docs

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache build dist

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "alarmhub needs Python 3.11 or later: name one with make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	@touch $@
