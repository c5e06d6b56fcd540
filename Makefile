# Each target sets up what it needs in .venv. Python 3.11 and Rust 1.89, or later, must be there.
PYTHON ?= python3
MINUTES ?= 10
SEED ?= 0
EARLIER ?= target/0.2.0
BIN := $(CURDIR)/.venv/bin
LOWEST := $(CURDIR)/.venv/lowest
INSTALL := $(BIN)/uv pip install --quiet
INSTALL_LOWEST := $(INSTALL) --python $(LOWEST) --resolution lowest-direct -r pyproject.toml
# The page's linter comes from conda-forge, unless BIOME names one that is installed.
BIOME ?= $(CURDIR)/target/biome/bin/biome
LAB_TESTS := tests/read/lab tests/read/test_damage.py tests/read/test_straps.py
DEVELOP := $(BIN)/maturin develop --release --locked --uv
export PYO3_PYTHON := $(BIN)/python
export VIRTUAL_ENV := $(CURDIR)/.venv
# Many tests start a new interpreter, which would otherwise compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test checks docs bench accuracy models fuzz build build-training build-device wheel lint
.PHONY: test-rust test-python test-wheel test-install test-lowest test-device

demo: build
	$(BIN)/qrskit demo

test: checks test-python

# These can run side by side, with make --jobs.
checks: test-wheel lint test-rust docs

# The manual as a site in site/. A broken link or a name that the reference cannot find fails.
docs: .venv/dev
	$(BIN)/zensical build --clean --strict

bench: .venv/dev build $(EARLIER)
	$(BIN)/python -m benches.speed $(EARLIER) $(TABLES)
	$(if $(TABLES),,$(BIN)/python -m benches.review)

accuracy: .venv/dev build
	$(BIN)/python -m benches.accuracy.detection
	$(BIN)/python -m benches.accuracy.jitter
	$(BIN)/python -m benches.accuracy.validation
	$(BIN)/python -m benches.accuracy.streaming
	$(BIN)/python -m benches.accuracy.rhythm
	$(BIN)/python -m benches.accuracy.labels
	$(BIN)/python -m benches.accuracy.episodes
	$(BIN)/python -m benches.accuracy.hrv
	$(BIN)/python -m benches.accuracy.breathing
	$(BIN)/python -m benches.accuracy.waves

# Each model learns from what the ones before it measure, so the core is rebuilt between them.
models: build-training
	$(BIN)/python -m training.detector --seed $(SEED)
	$(BIN)/python -m training.delineator --seed $(SEED)
	$(DEVELOP) --features training
	$(BIN)/python -m training.waves --seed $(SEED)
	$(BIN)/python -m training.seconds.fit --seed $(SEED) --folds
	$(BIN)/python -m training.rhythm.fibrillation --seed $(SEED)
	$(DEVELOP) --features training
	$(BIN)/python -m training.classes.fit --seed $(SEED)
	$(DEVELOP)

fuzz: .venv/dev build
	$(BIN)/python -m support.fuzz $(MINUTES)

build: .venv/base
	$(DEVELOP)

build-training: .venv/training
	$(DEVELOP) --features training

wheel: .venv/base
	rm -rf dist && $(BIN)/maturin build --release --locked --interpreter $(BIN)/python --out dist

build-device:
	rustup target add thumbv7em-none-eabihf
	cd rust/device && cargo build --locked --release --target-dir $(CURDIR)/target

# The wearable example must give the same beats on an emulated Cortex-M4 as here. It needs
# qemu-system-arm, and binutils for the sizes.
test-device: build-device
	cargo run --locked --quiet -p qrskit-core --example wearable > target/host-beats.txt
	cd rust/device && cargo run --locked --quiet --release --target-dir $(CURDIR)/target \
		> $(CURDIR)/target/device-beats.txt
	test -s target/host-beats.txt && diff target/host-beats.txt target/device-beats.txt
	@echo "The same $$(wc -l < target/device-beats.txt) beats. The code and the weights are the text:"
	@size target/thumbv7em-none-eabihf/release/qrskit-device

lint: .venv/dev $(BIOME)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	$(BIOME) ci --error-on-warnings
	cargo fmt --check
	cd rust/device && cargo fmt --check
	cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	cargo clippy --locked -p qrskit-core --no-default-features -- -D warnings

test-rust:
	cargo test --locked -p qrskit-core

# With a process for each core, the threads of a linear algebra library only get in the way.
test-python: .venv/dev build
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

# The wheel, alone in a clean environment outside the checkout, must do the main job.
test-wheel: wheel
	PYTHON=$(PYTHON) bash tests/install.sh $(CURDIR)/dist/*.whl

# So must the sdist and the last commit, each with and without the extras.
test-install: wheel
	$(BIN)/maturin sdist --out dist
	for source in $(CURDIR)/dist/* git+file://$(CURDIR); do \
		PYTHON=$(PYTHON) bash tests/install.sh $$source all,mne || exit; \
	done

# The oldest releases that pyproject.toml allows. Tests that import a peer would bring newer ones.
# The laboratory's readers come second, because they need NumPy 2.
test-lowest: wheel
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(INSTALL_LOWEST) --extra wfdb --extra plot --extra cluster --extra review
	$(INSTALL) --python $(LOWEST) -r requirements-test.txt dist/*.whl
	$(LOWEST)/bin/pytest -n auto --ignore tests/compat --ignore tests/test_docs.py $(LAB_TESTS:%=--ignore %)
	$(INSTALL_LOWEST) --all-extras
	$(LOWEST)/bin/pytest -n auto $(LAB_TESTS)

# The last release, which the benchmarks are timed beside.
target/0.2.0: | .venv/base
	rm -rf $@-source && mkdir -p $@-source && git archive 3c6dba6 | tar -x -C $@-source
	cd $@-source && $(BIN)/maturin build --release --locked --interpreter $(BIN)/python --out dist
	$(BIN)/python -m zipfile -e $@-source/dist/*.whl $@

$(CURDIR)/target/biome/bin/biome:
	@command -v micromamba >/dev/null || { echo "make lint needs micromamba, or BIOME=/path/to/biome"; exit 1; }
	micromamba create --quiet --yes --prefix $(CURDIR)/target/biome --channel conda-forge biome=2.4.10

.venv/base:
	@command -v cargo >/dev/null || { echo "qrskit needs Rust: see https://rustup.rs"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "maturin>=1.9.4,<2" "uv>=0.8"
	touch $@

.venv/dev: .venv/base requirements-dev.txt requirements-test.txt pyproject.toml
	$(INSTALL) -r requirements-dev.txt -r pyproject.toml --all-extras
	touch $@

.venv/training: .venv/dev requirements-training.txt
	$(INSTALL) -r requirements-training.txt
	touch $@
