PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
FOR_DEVELOPERS := $(VENV)/.for-developers
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# Idle BLAS threads would spin, and without bytecode every process would compile gaitloop again.
# Three workers fill two cores, since two of them start with the tests that wait for a leg.
PYTEST := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest \
	--numprocesses 3 --dist loadgroup --no-loadscope-reorder

RECORDINGS ?= ../shared/recordings
JOBS ?= 2
# To score the default models: 4 leaves out each quarter of the people in turn, and 1 only the first.
FOLDS ?= 4

.PHONY: demo test sweeps install lint mutants docs pictures models wearers knee

demo: $(INSTALLED)
	$(BIN)/gaitloop demo

test: $(FOR_DEVELOPERS)
	$(PYTEST) -m "not sweep"

# The other wearers, recordings and arrangements, of tests that `make test` runs on one or two.
sweeps: $(FOR_DEVELOPERS)
	$(PYTEST) -m sweep

install: $(INSTALLED)

lint: $(FOR_DEVELOPERS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src
	$(BIN)/lint-imports
	$(BIN)/hadolint docker/Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker/compose.yaml
	$(BIN)/shellcheck .ci/* packaging/*.sh packaging/*-ros src/bringup/scripts/*

mutants: $(FOR_DEVELOPERS)
	JOBS=$(JOBS) $(BIN)/python test/mutants.py

docs: $(INSTALLED)
	$(BIN)/python -m gait_core.profile.manual docs/profile.md

pictures: $(FOR_DEVELOPERS)
	for name in stride frames knee wiring animation report; do $(BIN)/python docs/pictures/$$name.py || exit; done

TRAIN = $(BIN)/gaitloop train $(1) $(addprefix $(RECORDINGS)/,$(2)) $(4) \
	--folds $(or $(3),4) --jobs $(JOBS) --terms models/terms.yaml --out build/$(1).onnx
INTENT_SETS := treadmill stroke trips stairs terrain amputees activities outdoors freezing
GAIT_SETS := $(INTENT_SETS) phases ankle_encoder
# For the default methods: made prosthetic walkers, and a score on sets that training never saw.
DEFAULT := --strides $(RECORDINGS)/prosthetic_strides.csv \
	--leave-out amputees,activities,outdoors,freezing

# Rebuilds the shipped models. Each is replaced only once its successor is finished.
models: $(FOR_DEVELOPERS)
	rm -f build/*.onnx
	$(call TRAIN,gait,$(GAIT_SETS),$(FOLDS),$(DEFAULT))
	$(call TRAIN,narx,treadmill stroke)
	mv build/gait.onnx build/narx.onnx src/gait_estimation/gait_estimation/models/
	$(call TRAIN,stumble,$(INTENT_SETS),$(FOLDS),$(DEFAULT))
	$(call TRAIN,mode,$(INTENT_SETS),$(FOLDS),$(DEFAULT))
	$(call TRAIN,lstm,treadmill trips,2)
	$(call TRAIN,pca,stairs terrain)
	mv build/*.onnx src/intent_classifier/intent_classifier/models/

# Fits the simulated wearers again. Every simulated figure then changes a little.
wearers: $(FOR_DEVELOPERS)
	OMP_NUM_THREADS=1 $(BIN)/python -m gait_training.wearers $(RECORDINGS) --jobs $(JOBS)

# Searches for the knee's parameters on simulated wearers, and prints them. It changes no file.
knee: $(FOR_DEVELOPERS)
	OMP_NUM_THREADS=1 $(BIN)/python -m gait_training.wearers.knee_search --jobs $(JOBS)

# Python files are installed in place. Only what CMake builds or copies needs a new install.
$(INSTALLED): pyproject.toml constraints.txt packaging/CMakeLists.txt src/gait_msgs/CMakeLists.txt \
		$(wildcard src/gait_kernel/*.[ch]) \
		$(wildcard src/gait_msgs/msg/*.msg src/bringup/launch/*.py src/bringup/rviz/* src/bringup/urdf/*)
	@sh packaging/check_tools.sh "$(PYTHON)"
	@echo "Installing gaitloop and ROS 2 into $(VENV). This takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable .
	@touch $@

$(FOR_DEVELOPERS): $(INSTALLED)
	@echo "Installing the test tools, and PyTorch to test training with."
	$(PIP) --editable ".[all,dev]"
	@touch $@
