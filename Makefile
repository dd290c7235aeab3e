# Every target does its own set-up. CRAN_MIRROR=URL names another R repository.
BIN := .venv/bin
# Unless an interpreter is named, .venv keeps the one that it has.
PYTHON ?= $(shell $(BIN)/python -c 'import tomllib' 2>/dev/null && echo $(BIN)/python || echo python3)
STUDY ?= config/example.yaml
# Set-up that is asked for by name tries again what failed lately.
RETRY = $(if $(filter setup setup-dev setup-bench,$(MAKECMDGOALS)),--retry)
NO_PYTHON = set-up: error: there is no $(PYTHON). Name Python 3.11 or later: make setup PYTHON=PATH
SET_UP = command -v $(PYTHON) >/dev/null || { echo '$(NO_PYTHON)' >&2; exit 1; }; $(PYTHON) scripts/set_up.py

.PHONY: report test lint sweep test-install pdfa bench docs record lock setup setup-dev setup-bench

report: setup ## Run the example study and print where the report is
	@$(BIN)/fourfold run "$(STUDY)"

test: setup-dev ## The tests. REQUIRE_R=1 turns skips for a missing R package into failures
	FOURFOLD_REQUIRE_R=$(or $(REQUIRE_R),$(FOURFOLD_REQUIRE_R)) $(BIN)/pytest -n auto --maxprocesses 4

lint: setup-dev ## Style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

sweep: setup-dev ## The long tests
	$(BIN)/pytest -n auto --maxprocesses 4 -m sweep

test-install: setup-dev ## Install from a wheel and from git, and with the lowest versions declared
	$(BIN)/pytest -n 2 -m install

pdfa: setup ## Validate PDF/A-2u with veraPDF: PDFS="a.pdf b.pdf", or else the synthetic trial's
	sh scripts/validate_pdfs.sh $(PDFS)

bench: setup-bench ## Speed, as ratios to peers. ONLY=name runs one group
	$(BIN)/python tests/benchmarks $(ONLY)

docs: setup ## Rewrite the method catalogue and the JSON Schema from the code
	$(BIN)/python scripts/generate_docs.py

record: setup ## Record R's values for the methods' checks; needs every R package
	$(BIN)/python scripts/record_r_values.py

lock: setup-dev ## Pin the requirements anew
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --generate-hashes \
		--custom-compile-command "make lock" --extra dev --extra dask pyproject.toml -o requirements/dev.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --generate-hashes --no-annotate \
		--custom-compile-command "make lock" -c requirements/dev.txt pyproject.toml -o requirements/run.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --generate-hashes --no-annotate \
		--custom-compile-command "make lock" -c requirements/dev.txt requirements/build.in -o requirements/build.txt

setup:
	@$(SET_UP) run $(RETRY)

setup-dev:
	@$(SET_UP) dev $(RETRY)

setup-bench:
	@$(SET_UP) bench $(RETRY)
