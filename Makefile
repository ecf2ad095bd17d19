PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test test-lowest lint wheel-check

demo: $(READY)
	$(BIN)/bnp solve instances/samples/cloud-400.json --time-limit 60
	$(BIN)/bnp solve instances/samples/cut-list.json --time-limit 60 --log

test: $(READY)-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests again, on the lowest version that pyproject.toml admits of each dependency.
test-lowest: $(READY)
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch"; \
	sed -n '/^dependencies/,/^dev/p' pyproject.toml | grep -o '"[^"]*>=[^",]*' \
		| sed 's/"//; s/>=/==/' > "$$scratch/lowest.txt"; \
	"$$scratch/bin/pip" install -q -r "$$scratch/lowest.txt" -e '.[dev]'; \
	OPENBLAS_NUM_THREADS=1 NUMBA_CACHE_DIR="$$scratch/cache" "$$scratch/bin/pytest" -q -n auto

# The wheel must hold everything, and run away from the checkout.
wheel-check: $(READY)
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch" build' EXIT; \
	$(BIN)/pip install -q --no-deps --target "$$scratch" .; cd "$$scratch"; \
	"$(CURDIR)/$(BIN)/python" -c "import os, bnp.pricers as p; assert os.path.samefile(p.__path__[0], 'bnp/pricers')"; \
	"$(CURDIR)/$(BIN)/python" -m bnp solve bnp/instances/samples/cloud-400.json --quiet --out result.json | tail -1; \
	test -s result.json

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

$(READY)-dev: $(READY)
	$(BIN)/pip install -q -e '.[dev]'
	touch $@
