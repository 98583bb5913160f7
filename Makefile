PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo test install lint docs

demo: $(INSTALLED)
	$(BIN)/gaitloop demo

test: $(INSTALLED)
	$(BIN)/python -m pytest

install: $(INSTALLED)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/python -m gait_core.profile.manual docs/profile.md

# Python files are installed in place. Only what CMake builds or copies needs a new install.
$(INSTALLED): pyproject.toml constraints.txt packaging/CMakeLists.txt src/gait_msgs/CMakeLists.txt \
		$(wildcard src/gait_msgs/msg/*.msg src/bringup/launch/*.py)
	@sh packaging/check_tools.sh "$(PYTHON)"
	@echo "Installing gaitloop and ROS 2 into $(VENV). This takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@
