ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
EXE := .exe
else
PYTHON ?= python3
BIN := .venv/bin
endif
EXTRAS := sim,tflite,ray,review,dev
# Without bytecode caches, every start of JAX takes three times as long.
unexport PYTHONDONTWRITEBYTECODE

# uv installs in seconds. pip is the fallback, for a mirror that only pip is set up to use.
install = $(BIN)/uv pip install -q -p $(BIN)/python$(EXE) -c constraints.txt -e '$(1)' \
	|| $(BIN)/python -m pip install -q -c constraints.txt -e '$(1)'

.PHONY: demo test lint constraints

demo: .venv/.core
	@$(BIN)/jaxhar train --config=spectra --workdir=runs/spectra
	@$(BIN)/jaxhar export --workdir=runs/spectra --to=c --out=runs/spectra-c

test: lint
	$(BIN)/pytest -q -n auto --maxprocesses=4 --dist=loadfile

lint: .venv/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m benchmarks.results.page --check

constraints: $(BIN)/uv$(EXE)
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --all-extras --upgrade \
		--no-header --no-annotate pyproject.toml -o constraints.txt

$(BIN)/uv$(EXE):
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q uv

.venv/.core: pyproject.toml constraints.txt | $(BIN)/uv$(EXE)
	@echo "Installing jaxhar into .venv ..."
	@$(call install,.)
	@touch $@

.venv/.extras: pyproject.toml constraints.txt | $(BIN)/uv$(EXE)
	@echo "Installing jaxhar with every extra into .venv ..."
	@$(call install,.[$(EXTRAS)])
	@touch $@ .venv/.core
