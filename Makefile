PYTHON ?= python3
WORKERS ?= logical
BIN := .venv/bin

.PHONY: demo test lint benchmark schemas screenshot

demo: .venv/.has-core
	$(BIN)/skyweave demo london --engine ray

# A file stays on one worker, since its tests share fixtures. In the order of their names, the slow
# files with few tests do not all come last. `make test WORKERS=0` runs in one process.
test: .venv/.has-test
	$(BIN)/python -m pytest -n $(WORKERS) --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv/.has-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

benchmark: .venv/.has-dev
	$(BIN)/python -m benchmarks $(ONLY)

schemas: .venv/.has-core
	for file in skyweave/schemas/*.schema.json; do \
		$(BIN)/skyweave schema $$(basename $$file .schema.json) > $$file || exit 1; done

screenshot: .venv/.has-test
	$(BIN)/python -m benchmarks.screenshot

node_modules/.installed: package.json
	npm install --no-audit --no-fund --ignore-scripts
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Half of pip's time would go on compiling, one file at a time, so that is done here: on every core,
# and without the dependencies' own tests or the parts of Ray that are not used.
define install
$(BIN)/python -m pip install --quiet --no-compile --editable $(1)
@$(BIN)/python -m compileall -qq -j 0 -x '$(UNUSED)' .venv/lib $(PACKAGES) || true
endef
PACKAGES := agents airspace coordinator protocols skyweave
UNUSED := site-packages/(.*/tests?|ray/(air|data|llm|rllib|serve|train|tune))/

.venv/.has-core: pyproject.toml | $(BIN)/python
	$(call install,.)
	@touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(call install,".[$*]")
	@touch $@ .venv/.has-core
