PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Each core has a worker of its own, so BLAS threads would only wait for each other.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

.PHONY: quick test lint demo bench notebooks docs

test: $(VENV)/with-test
	$(PYTEST)

quick: $(VENV)/with-test
	$(PYTEST) -m "not slow"

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: $(VENV)/with-demo
	$(BIN)/python examples/demo.py

bench: $(VENV)/with-bench
	$(BIN)/python -m benchmarks $(PARTS)

# Runs the notebooks. By default their outputs are saved in place.
notebooks: $(VENV)/with-notebooks
	$(BIN)/python notebooks/execute.py $(INTO)

# Builds the manual into build/site. A warning, such as a broken link, fails it.
docs: $(VENV)/with-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site
	cp build/site/README.html build/site/index.html

# Each stamp stands for one dependency group of pyproject.toml.
$(VENV)/with-%: pyproject.toml | $(VENV)/ready
	$(BIN)/pip install --quiet --editable ".[all]" --group $*
	touch $@

$(VENV)/ready:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --upgrade "pip>=25.1"
	touch $@
