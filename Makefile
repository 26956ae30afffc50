# make figures [PROFILE=smoke|quick|published|paper] [FRESH=1]
# make verify [BUDGET=seconds]
PROFILE ?= published
BUDGET ?= 60
CARGO_PROFILE ?= release
FULLFORCE = cargo run --locked --profile $(CARGO_PROFILE) --bin fullforce --
PYTHON = .venv/bin/python

.PHONY: figures test verify lint lint-python bench

figures:
	$(FULLFORCE) run --profile $(PROFILE) $(if $(filter-out 0,$(FRESH)),--fresh)

test:
	cargo test --locked

verify:
	$(FULLFORCE) verify --budget $(BUDGET)

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets --no-default-features -- -D warnings

# Only the benchmark uses Python.
.venv/ready: benches/requirements.txt
	python3 -m venv .venv
	$(PYTHON) -m pip install --quiet -r benches/requirements.txt 'ruff==0.17.*' 'mypy==2.5.*'
	touch $@

lint-python: .venv/ready
	$(PYTHON) -m ruff check --no-cache benches
	$(PYTHON) -m ruff format --no-cache --check benches
	$(PYTHON) -m mypy --strict --ignore-missing-imports --cache-dir=/dev/null benches

# A forced OpenBLAS kernel would slow the baselines.
bench: .venv/ready
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(PYTHON) benches/compare.py
