# make figures [PROFILE=smoke|quick|published|paper] [FRESH=1]
# make verify [BUDGET=seconds] [SAMPLE=seed]
# make site [NOTEBOOK_PYTHON=a Python that has fullforce and nbclient]
# make fuzz [FUZZ_SECONDS=300] [FUZZ_TARGETS=text]
PROFILE ?= published
BUDGET ?= 60
SAMPLE ?= 1
FUZZ_SECONDS ?= 300
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard fuzz/targets/*.rs)))
CARGO_PROFILE ?= release
FULLFORCE = cargo run --locked --profile $(CARGO_PROFILE) --bin fullforce --
OLDEST_RUST = $(shell sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
BIN = .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTHON = $(BIN)/python

.PHONY: figures test test-core test-python verify lint lint-python check-oldest check-wasm check-systems package bench fuzz
.PHONY: site test-site lint-web

figures:
	$(FULLFORCE) run --profile $(PROFILE) $(if $(filter-out 0,$(FRESH)),--fresh)

# Naming the bindings gives shared dependencies the features that the wheel needs, so both use one build.
test:
	cargo test --locked --workspace --exclude fullforce-fuzz

# The library as it is without the default features.
test-core:
	cargo test --locked --package fullforce --no-default-features --test api
	cargo run --locked --package fullforce --no-default-features --example fit_arrays

verify:
	$(FULLFORCE) verify --budget $(BUDGET) --sample-seed $(SAMPLE)

# rustfmt does not find the files that a registry's macro declares, so it is given them all.
lint:
	rustfmt --edition 2024 --check build.rs $$(find crates src tests benches examples fuzz python/src web/engine -name '*.rs')
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --package fullforce --all-targets --no-default-features -- -D warnings

# The toolchain comes from rustup if that has it, and otherwise from conda-forge.
OLDEST = $(if $(shell rustup toolchain list 2>/dev/null | grep '^$(OLDEST_RUST)-'),rustup run $(OLDEST_RUST),env PATH="$(CURDIR)/target/oldest/rust/bin:$$PATH")
CHECK = $(OLDEST) cargo check --locked --config profile.dev.opt-level=0 --target-dir target/oldest

target/oldest/ready:
	mkdir -p $(@D)
	$(if $(filter rustup,$(OLDEST)),rustup target add --toolchain $(OLDEST_RUST) wasm32-unknown-unknown,\
	  micromamba create --quiet --yes --prefix $(CURDIR)/target/oldest/rust -c conda-forge \
	    'rust=$(OLDEST_RUST)' 'rust-std-wasm32-unknown-unknown=$(OLDEST_RUST)')
	touch $@

check-oldest: target/oldest/ready
	$(OLDEST) rustc --version
	$(CHECK)

check-wasm: target/oldest/ready
	$(CHECK) --package fullforce-engine --target wasm32-unknown-unknown

.venv/ready: python/requirements.txt
	python3 -m venv .venv
	$(PYTHON) -m pip install --quiet -r python/requirements.txt
	touch $@

# macOS and Windows, from Linux. Zig compiles the C of Parquet's codecs for them.
SYSTEMS = aarch64-apple-darwin x86_64-pc-windows-msvc

target/systems/ready:
	micromamba create --quiet --yes --prefix $(CURDIR)/$(@D)/rust -c conda-forge \
	  'rust=1.90' $(SYSTEMS:%='rust-std-%=1.90')
	touch $@

check-systems: target/systems/ready .venv/zig
	PATH="$(CURDIR)/target/systems/rust/bin:$(CURDIR)/$(BIN):$$PATH" TARGET_CC=$(CURDIR)/scripts/cross-cc.sh \
	  AR_aarch64_apple_darwin='python -m ziglang ar' AR_x86_64_pc_windows_msvc='python -m ziglang lib' \
	  cargo check --locked --all-targets --config profile.dev.opt-level=0 --target-dir target/systems $(SYSTEMS:%=--target %)

.venv/zig: .venv/ready
	$(PYTHON) -m pip install --quiet 'ziglang==0.17.*'
	touch $@

# Builds the wheel in target/wheels, and installs it in .venv. On Linux, Zig links a release against an old
# C library, so that it runs on other machines.
IS_PORTABLE = $(and $(filter release,$(CARGO_PROFILE)),$(filter Linux,$(shell uname -s)))

package: .venv/ready $(if $(IS_PORTABLE),.venv/zig)
	rm -rf target/wheels
	$(if $(IS_PORTABLE),PATH="$(CURDIR)/$(BIN):$$PATH") $(BIN)/maturin build --locked --profile $(CARGO_PROFILE) --interpreter $(PYTHON) \
	  --out target/wheels $(if $(IS_PORTABLE),--zig --compatibility manylinux2014)
	$(PYTHON) -m pip install --quiet --force-reinstall --no-deps target/wheels/*.whl

test-python: package lint-python
	$(PYTHON) -m mypy.stubtest --mypy-config-file pyproject.toml fullforce._core
	$(PYTHON) -m pytest -q -p no:cacheprovider

lint-python: .venv/ready
	$(PYTHON) -m ruff check --no-cache benches examples python tests
	$(PYTHON) -m ruff format --no-cache --check benches examples python tests
	$(PYTHON) -m mypy python/fullforce benches

# pandoc and typst come from conda-forge, or without micromamba from the path.
SITE_TOOLS = $(if $(shell command -v micromamba),target/site/tools/ready)
NOTEBOOK_PYTHON ?= $(PYTHON)
WASM_FEATURES_relaxed = +simd128,+relaxed-simd
WASM_FEATURES_plain = +simd128
ENGINE_SOURCES = Cargo.toml Cargo.lock $(shell find crates/engine web/engine -type f)

site: target/site/relaxed.wasm target/site/plain.wasm target/site/tour.ipynb $(SITE_TOOLS) web/node_modules/.package-lock.json
	PATH="$(CURDIR)/target/site/tools/bin:$$PATH" node web/build/site.js

target/site/tools/ready:
	micromamba create --quiet --yes --prefix $(CURDIR)/$(@D) -c conda-forge 'pandoc=3.12' 'typst=0.15'
	touch $@

# The two builds share a folder, so that they share the macros that run on the host.
target/site/%.wasm: $(ENGINE_SOURCES) target/oldest/ready
	RUSTFLAGS='-C target-feature=$(WASM_FEATURES_$*)' $(OLDEST) cargo build --locked --profile web \
	  --package fullforce-web --target wasm32-unknown-unknown --target-dir target/site/cargo
	cp target/site/cargo/wasm32-unknown-unknown/web/fullforce_web.wasm $@
target/site/plain.wasm: | target/site/relaxed.wasm

target/site/tour.ipynb: examples/tour.ipynb $(ENGINE_SOURCES) $(wildcard python/fullforce/*.py) \
  | $(if $(filter $(PYTHON),$(NOTEBOOK_PYTHON)),package)
	mkdir -p target/site/notebook
	cp $< target/site/notebook
	$(NOTEBOOK_PYTHON) -c 'from nbclient.cli import main; main()' --inplace target/site/notebook/$(@F)
	mv target/site/notebook/$(@F) $@

web/node_modules/.package-lock.json: web/package-lock.json
	cd web && npm ci --no-audit --no-fund

lint-web: web/node_modules/.package-lock.json
	cd web && npm run --silent lint

test-site: site lint-web
	cd web && npm test --silent

# A forced OpenBLAS kernel would slow the baselines.
bench: package
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(PYTHON) benches/compare.py
	$(PYTHON) benches/scaling.py
	$(PYTHON) benches/from_python.py
	$(PYTHON) benches/stages.py
	$(PYTHON) -m pip install --quiet -r benches/requirements.txt
	$(PYTHON) benches/first_try.py
	$(PYTHON) benches/currents.py
	$(PYTHON) benches/real_data.py $(REACHES)
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(PYTHON) benches/peers.py

# An input that crashes a parser lands in its folder of tests/fixtures/fuzz, where a test replays it.
fuzz:
	RUSTC_WORKSPACE_WRAPPER=$(CURDIR)/fuzz/instrument.sh cargo build --locked --release -p fullforce-fuzz
	for target in $(FUZZ_TARGETS); do \
	  mkdir -p target/corpus/$$target && \
	  target/release/$$target target/corpus/$$target tests/fixtures/fuzz/$$target -timeout=20 \
	    -max_total_time=$(FUZZ_SECONDS) -artifact_prefix=tests/fixtures/fuzz/$$target/ || exit 1; \
	done
