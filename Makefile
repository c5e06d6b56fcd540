# Each target sets up what it needs in .venv. Python 3.11 and Rust 1.89, or later, must be there.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test docs bench accuracy build build-training lint test-rust test-python test-wheel

demo: build
	$(BIN)/qrskit demo

test: lint docs test-rust test-wheel test-python

# The manual as a site in site/. A broken link or a name that the reference cannot find fails.
docs: .venv/dev
	$(BIN)/zensical build --clean --strict

bench: .venv/dev build
	$(BIN)/pytest benches --benchmark-only --benchmark-sort=min --benchmark-columns=min,median,rounds

accuracy: .venv/dev build
	$(BIN)/python -m benches.accuracy.detection
	$(BIN)/python -m benches.accuracy.jitter
	$(BIN)/python -m benches.accuracy.waves

build: .venv/base
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --locked

build-training: .venv/dev
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --locked --features training

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	cargo fmt --check
	cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	cargo clippy --locked -p qrskit-core --no-default-features -- -D warnings

test-rust:
	cargo test --locked -p qrskit-core

test-python: .venv/dev build
	$(BIN)/pytest -n auto

# The wheel, alone in a clean environment outside the checkout, must do the main job.
test-wheel: .venv/base
	rm -rf dist && $(BIN)/maturin build --release --locked --out dist
	PYTHON=$(PYTHON) bash tests/install.sh $(CURDIR)/dist/*.whl

.venv/base:
	@command -v cargo >/dev/null || { echo "qrskit needs Rust: see https://rustup.rs"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "maturin>=1.9.4,<2"
	touch $@

.venv/dev: .venv/base requirements-dev.txt pyproject.toml
	$(BIN)/pip install --quiet -r requirements-dev.txt
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --locked --extras all
	touch $@
