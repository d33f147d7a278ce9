PYTHON ?= python3
FILE ?= examples/frequencies.wcnf
SECONDS ?= 3
WAYS ?= wheel
FUZZ_SECONDS ?= 60
SOAK_SECONDS ?= 600
PROGRAMS ?= 5000
RESOLUTION ?= lowest-direct

BIN := .venv/bin
LINK := MAXFOLIO_NO_KERNELS=1 $(BIN)/pip install -q --no-build-isolation -e
KERNELS := $(shell grep -rlE '^(import|from) cython\b' portfolio workers shared --include='*.py')
DECLARATIONS := $(shell find portfolio workers shared -name '*.pxd')

.PHONY: run test lint docs wheel packaging lowest bench proofs soak fuzz sanitize checked-kernels kernels clean

# 10, 20 and 30 are answers, not failures.
run: kernels
	@$(BIN)/maxfolio '$(FILE)' $(SECONDS); code=$$?; case $$code in 10|20|30) ;; *) exit $$code;; esac

# The tests start Python hundreds of times, and it may not be allowed to keep bytecode itself.
test: kernels .venv/dev
	$(BIN)/python -m compileall -q portfolio workers shared
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A broken link is an error.
docs: .venv/docs
	$(BIN)/mkdocs build --strict --site-dir build/site

# The wheel is built from the sdist, which shows that the sdist is complete. auditwheel then works
# out which Linux systems can run it, and tags it for them.
wheel: .venv/wheel
	rm -rf build/wheel
	$(BIN)/python -m build --quiet --outdir build/wheel .
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl

packaging: .venv/wheel $(filter wheel,$(WAYS))
	$(BIN)/python tests/installs.py $(WAYS)

# The tests in an environment of their own, with the oldest dependencies that we allow.
# `make lowest PYTHON=python3.14 RESOLUTION=highest` tries another Python with the newest ones.
lowest: .venv/installed
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --python $(PYTHON) build/$(RESOLUTION)
	$(BIN)/uv pip install -q --python build/$(RESOLUTION) --resolution $(RESOLUTION) -r pyproject.toml --extra dev
	$(BIN)/uv pip install -q --python build/$(RESOLUTION) --no-deps --reinstall .
	build/$(RESOLUTION)/bin/pytest $(ARGS)

bench: kernels
	$(BIN)/python benchmarks/start.py
	$(BIN)/python benchmarks/moves.py
	$(BIN)/python benchmarks/answers.py
	$(BIN)/python benchmarks/speed.py $(ARGS)

# Holds our bounds against an exact solver, on programs with near ties.
proofs: kernels .venv/dev
	$(BIN)/python tests/support/near_ties.py $(PROGRAMS)

# The generated tests with fresh seeds. KIND=problems, programs, opb, cpmpy or rc2 picks one kind.
soak: kernels .venv/dev
	$(BIN)/python tests/generated/soak.py $(SOAK_SECONDS) $(KIND)

# These two run a copy of the package whose kernels are compiled with ASan and UBSan.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
RUNTIME = $(foreach name,$(1),$(shell $(CXX) -print-file-name=lib$(name).so))
CHECKED = PYTHONPATH=build/checked ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD="$(1) $(call RUNTIME,ubsan stdc++)"

sanitize: checked-kernels .venv/dev
	$(call CHECKED,$(call RUNTIME,asan)) $(BIN)/pytest --capture=sys tests/shared tests/workers tests/portfolio/checker

# The compiler's own ASan runtime would hide the coverage from atheris.
fuzz: checked-kernels
	$(BIN)/pip install -q atheris
	$(call CHECKED,$$($(BIN)/python -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so) \
		$(BIN)/python tests/fuzz_readers.py -max_total_time=$(FUZZ_SECONDS) -artifact_prefix=build/

checked-kernels: kernels
	MAXFOLIO_CFLAGS='-O1 -g1 -w $(SANITIZERS)' $(BIN)/python setup.py -q \
		build_py -d build/checked build_ext -b build/checked -t build/checked-objects

kernels: .venv/kernels

.venv/installed: pyproject.toml setup.py
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q 'setuptools>=77' 'Cython>=3.1'
	$(LINK) .
	touch $@

.venv/kernels: $(KERNELS) $(DECLARATIONS) setup.py | .venv/installed
	$(BIN)/python setup.py -q build_ext --inplace
	touch $@

# Each of these installs the extra of its name.
.venv/dev .venv/docs .venv/wheel: .venv/installed
	$(LINK) '.[$(@F)]'
	touch $@

clean:
	rm -rf .venv build dist wheelhouse src/*.egg-info
	find portfolio workers shared -name '*.so' -delete
