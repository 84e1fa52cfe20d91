# Each target does the set-up that it needs, inside .venv.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml $(shell find csrc bindings hil -type f -not -name '*.pyc')
C_FILES = $(shell find csrc hil tests benchmarks examples -name '*.[ch]' -o -name '*.inc')
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Modules are byte-compiled as they are first used. Without that, each test's process would spend
# seconds compiling SciPy.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-all test-full lint format bench basilisk orekit
.PHONY: host-packages system-packages

demo: .venv/built
	$(BIN)/guidance solve rendezvous

PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal $(PYTEST_FLAGS)
# A -m here replaces that of pyproject.toml, which leaves out the tests with targets of their own.
USUAL := not basilisk and not orekit

# What runs on the package as it is built here.
test: host-packages .venv/has-dev
	$(PYTEST) -m '$(USUAL) and not slow'

# Other processors, sanitizers, installs, and the examples of the manual and the help.
test-slow: system-packages .venv/has-dev
	$(PYTEST) -m '$(USUAL) and slow'

test-all: system-packages .venv/has-dev
	$(PYTEST)

# The seeded campaigns and the static analysis at their full size: two or three hours on two cores.
test-full: PYTEST_FLAGS += --full
test-full: test-all
	.ci/tidy --full

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	.ci/tidy

format: .venv/has-dev
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

bench: .venv/has-dev .venv/has-bench
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 RAYON_NUM_THREADS=1 $(BIN)/pytest benchmarks -q $(PYTEST_FLAGS)

basilisk: .venv/has-dev .venv/has-basilisk
	$(BIN)/pytest -m basilisk

orekit: .venv/has-dev .venv/has-orekit
	$(BIN)/pytest -m orekit

host-packages:
	@.ci/system-packages host

system-packages:
	@.ci/system-packages

$(BIN)/pip:
	$(PYTHON) -m venv .venv || { rm -rf .venv; echo "On Debian: apt-get install python3-venv python3-dev"; exit 1; }

.venv/built: $(SOURCES) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

.venv/has-%: $(SOURCES) | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	touch $@ .venv/built
