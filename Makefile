PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint reference bundle bench lock

demo: .venv/.runtime
	$(BIN)/skerry demo $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -m "not slow" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Long replays, the installer, and the commands that the README and the guides show.
test-slow: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -m slow $(ARGS)

reference: .venv/.dev
	$(BIN)/python docs/reference/generate.py

bundle: .venv/.runtime
	$(BIN)/python deploy/bundle.py $(ARGS)

bench: .venv/.dev
	$(BIN)/python benchmarks/footprint.py $(ARGS)

# Needs uv. Rewrites the pinned versions from pyproject.toml.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(COMPILE) pyproject.toml --extra dev -o requirements/dev.txt
	$(COMPILE) pyproject.toml requirements/build.in -c requirements/dev.txt -o requirements/runtime.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Skerry needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.%: requirements/%.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r $<
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
