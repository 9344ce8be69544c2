# Each target sets up what it needs, in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LAYERS := scenarios environment agents sim analysis

.PHONY: demo test test-all lint docs bench

demo: $(VENV)/.product
	$(BIN)/fleetsim run oregon

# Each core has a worker, so more threads would only wait on one another.
test: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(TESTS)

test-all: TESTS = --slow
test-all: test

# mypy cannot follow setuptools' mapping of folders, so it reads a copy laid out as the package.
lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed/fleetsim && mkdir -p build/typed
	cp -Rp interface build/typed/fleetsim && cp -Rp $(LAYERS) build/typed/fleetsim/
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml

docs: $(VENV)/.product
	$(BIN)/python docs/generate/reference.py
	$(BIN)/python docs/generate/validation.py
	$(BIN)/python docs/generate/figure.py

bench: $(VENV)/.product
	$(BIN)/python benchmarks/engine.py
	$(BIN)/python benchmarks/optimizer.py
	$(BIN)/python benchmarks/commands.py $(FISHERIES)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[app,cluster,lint,test]"
	touch $@ $(VENV)/.product
