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

# The papers' tables beside ours: make table [TABLE=robust-3] [SETTING=full]. See docs/papers.md.
TABLES = $(notdir $(wildcard benchmarks/papers/*))
TABLE ?= $(TABLES)
SETTING ?= sample
JOBS ?= 2
table: $(READY)-tables
	@test -z "$(filter-out $(TABLES),$(TABLE))" || { echo "TABLE is one of: $(TABLES)"; exit 2; }
	@set -e; for table in $(TABLE); do \
		echo; echo "== $$table"; paper=benchmarks/papers/$$table; \
		if test -f $$paper/table.py; then $(BIN)/python $$paper/table.py; continue; fi; \
		for file in $$paper/$(SETTING)*.toml; do \
			out=results/$$table-$$(basename $$file .toml); \
			$(BIN)/bnp run $$file --out $$out --jobs $(JOBS); \
			$(BIN)/bnp report $$out --published $$paper/published.csv; \
		done; \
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

# One of the tables needs the extra `learn`.
$(READY)-tables: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[learn]'
	touch $(READY) $@

# Most of what the extras bring is never imported, so compiling it all to bytecode is wasted.
$(READY)-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --no-compile -e '.[dev]'
	touch $(READY) $(READY)-tables $@
