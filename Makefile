BIN := .venv/bin

.PHONY: setup demo test lint docs bench clean

setup: .venv/.ready

.venv/.ready: pyproject.toml constraints.txt scripts/setup
	@scripts/setup

demo: setup
	@$(BIN)/cbaudit demo --out demo

test: setup
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

# mypy and import-linter do not read setuptools' package-dir, so links show them the cbaudit namespace.
lint: setup
	@mkdir -p build/namespace/cbaudit
	@for part in engine plugins reports rules; do ln -sfn ../../../$$part build/namespace/cbaudit/$$part; done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict -p cbaudit
	PYTHONPATH=build/namespace $(BIN)/lint-imports --no-cache

# BENCH passes arguments on, as in: make bench BENCH="--data ../shared/data whole"
bench: setup
	@$(BIN)/pip install --quiet --only-binary :all: passagemath-graphs || echo "Going on without the DiFUB peer."
	$(BIN)/python -m bench $(BENCH)

docs: setup
	$(BIN)/python scripts/reference.py

clean:
	rm -rf .venv build demo *.egg-info
