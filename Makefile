PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo table test test-lowest lint site wheel-check

demo: $(READY)
	$(BIN)/bnp solve instances/samples/cloud-400.json --time-limit 60
	$(BIN)/bnp solve instances/samples/cut-list.json --time-limit 60 --log

test: $(READY)-dev
	$(BIN)/bnp compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

# A paper's table beside ours: make table TABLE=robust-3 [SETTING=full]. See docs/papers.md.
SETTING ?= sample
JOBS ?= 2
PAPER = benchmarks/papers/$(TABLE)
table: $(READY)
	@test -n "$(TABLE)" -a -d "$(PAPER)" || { echo "TABLE is one of:" $$(ls benchmarks/papers); exit 2; }
	@set -e; if test -f $(PAPER)/table.py; then exec $(BIN)/python $(PAPER)/table.py; fi; \
	for file in $(PAPER)/$(SETTING)*.toml; do \
		out=results/$(TABLE)-$$(basename $$file .toml); \
		$(BIN)/bnp run $$file --out $$out --jobs $(JOBS); \
		$(BIN)/bnp report $$out --published $(PAPER)/published.csv; \
	done

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

site: $(READY)-dev
	$(BIN)/mkdocs build --strict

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

# Most of what the extras bring is never imported, so compiling it all to bytecode is wasted.
$(READY)-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --no-compile -e '.[dev]'
	touch $(READY) $@
