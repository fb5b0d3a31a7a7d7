# Each target sets up its own environment. It needs Python 3.10 or later and a C++17 compiler.

PYTHON ?= python3
VENV ?= .venv
WERROR ?= OFF

BIN := $(abspath $(VENV))/bin
BUILD := build/python
CPP := $(shell find cpp examples -name '*.cpp' -o -name '*.hpp')
SOURCES := CMakeLists.txt pyproject.toml $(CPP) $(shell find python -name '*.py' -o -name '*.pyi')

.PHONY: test demo bench lint format clean

test: $(VENV)/with-test
	$(BIN)/python -m pytest

demo: $(VENV)/with-examples
	$(BIN)/python examples/depots.py

bench: $(VENV)/with-bench
	$(BIN)/python -m bench $(ARGS)

# The extra arguments let clang-tidy read GCC's own headers: omp.h, and a deprecated call in libstdc++.
lint: $(VENV)/with-test $(VENV)/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/layers.py
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml --ignore-disjoint-bases smsm._core
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
	find $(BUILD) -name 'unity_*.cxx' | xargs -n 1 -P 2 $(BIN)/clang-tidy -p $(BUILD) --quiet \
		--config-file .clang-tidy --extra-arg=-idirafter$(shell $(CXX) -print-file-name=include) \
		--extra-arg='-D__malloc__(...)=__malloc__' --extra-arg=-U__DEPRECATED

format: $(VENV)/linters
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(CPP)

clean:
	rm -rf build dist $(VENV)

$(VENV)/tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet scikit-build-core pybind11 cmake ninja
	touch $@

$(VENV)/linters: $(VENV)/tools .ci/linters.txt
	$(BIN)/python -m pip install --quiet -r .ci/linters.txt
	touch $@

# The build folder stays, so that a change recompiles only its own folder.
$(VENV)/with-%: $(VENV)/tools $(SOURCES)
	PATH="$(BIN):$$PATH" $(BIN)/python -m pip install --quiet --no-build-isolation \
		--config-settings=build-dir=$(BUILD) --config-settings=cmake.define.SMSM_WERROR=$(WERROR) ".[$*]"
	touch $@
