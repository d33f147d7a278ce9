PYTHON ?= python3
FILE ?= examples/frequencies.wcnf
SECONDS ?= 3

BIN := .venv/bin
KERNELS := $(shell grep -rlE '^(import|from) cython\b' portfolio workers shared --include='*.py')
DECLARATIONS := $(shell find portfolio workers shared -name '*.pxd')

.PHONY: run test lint bench fuzz sanitize kernels clean

# 10, 20 and 30 are answers, not failures.
run: kernels
	@$(BIN)/maxfolio '$(FILE)' $(SECONDS); code=$$?; case $$code in 10|20|30) ;; *) exit $$code;; esac

test: kernels .venv/dev
	$(BIN)/pytest

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kernels: .venv/kernels

.venv/installed: pyproject.toml setup.py
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q 'setuptools>=77' 'Cython>=3.1'
	$(BIN)/python setup.py -q build_ext --inplace
	$(BIN)/pip install -q --no-build-isolation -e .
	touch $@

.venv/kernels: $(KERNELS) $(DECLARATIONS) | .venv/installed
	$(BIN)/python setup.py -q build_ext --inplace
	touch $@

.venv/dev: .venv/installed
	$(BIN)/pip install -q --no-build-isolation -e '.[dev]'
	touch $@

clean:
	rm -rf .venv build dist src/*.egg-info
	find portfolio workers shared -name '*.so' -delete
