# Each target sets up what it needs in .venv. With a ROS 2 sourced it uses that one, and else rclpy from PyPI.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

SOURCED := $(shell $(PYTHON) -c "import rclpy" 2>/dev/null && test -n "$$ROS_DISTRO" && echo yes)
READY := $(VENV)/ready-$(if $(SOURCED),$(ROS_DISTRO),wheels)
BUILT := $(VENV)/compiled
MESSAGES := $(if $(SOURCED),,$(VENV)/messages)
COMPILED_SOURCES := $(shell find $(addprefix src/sm_filters_ros/,core estimators network) -name '*.py')
# Sourced packages are visible to pip, which would complain of their own unmet needs.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-warn-conflicts --editable

# The ROS wheels set these for one environment only.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# A sourced ROS 2 brings pytest plugins that break with a current pytest.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1

.PHONY: demo ready test lint score bench soak gains

demo: $(BUILT)
	$(BIN)/smf demo -o out

# All that the checks need: in one call of pip, and then two builds side by side.
ready:
	$(MAKE) --no-print-directory $(READY) EXTRAS="lint test $(notdir $(MESSAGES))"
	$(MAKE) --no-print-directory $(READY)-lint $(READY)-test $(if $(MESSAGES),$(READY)-messages)
	$(MAKE) --no-print-directory --jobs 2 $(MESSAGES) $(BUILT)

test: $(READY)-test $(MESSAGES) $(BUILT)
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m pytest -p xdist.plugin -n 3 --dist loadgroup --no-loadscope-reorder $(PYTEST)

lint: $(READY)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

score: $(BUILT)
	$(BIN)/python benchmarks/score.py $(SCORE)

bench: $(READY)-bench $(BUILT)
	$(BIN)/python benchmarks/all.py $(BENCH)

soak: $(READY)-bench $(BUILT)
	$(BIN)/python benchmarks/soak.py

gains: $(BUILT)
	for scenario in config/*.yaml; do \
		$(BIN)/smf design $$scenario --no-report -o config/gains/$$(basename $$scenario .yaml) || exit; \
	done

$(READY): setup.py
	@if [ -z "$(SOURCED)" ] && [ -n "$$ROS_DISTRO" ] && [ -n "$$AMENT_PREFIX_PATH" ]; then \
		echo "$(PYTHON) cannot import the sourced rclpy. Name ROS's Python: make PYTHON=/usr/bin/python3" >&2; exit 1; fi
	@if [ -e $(BIN)/python ] && ! ls $(READY)* >/dev/null 2>&1 && ls $(VENV)/ready-* >/dev/null 2>&1; then \
		echo "$(VENV) was made for another ROS 2. Remove it, or choose another: make VENV=..." >&2; exit 1; fi
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	@echo "Installing into $(VENV), which takes a minute or two"
	SMF_SKIP_COMPILING=1 $(INSTALL) ".[$$(echo $(if $(SOURCED),,ros) $(EXTRAS) | tr ' ' ,)]"
	touch $@ $(addprefix $@-,$(EXTRAS))

$(READY)-%: $(READY)
	SMF_SKIP_COMPILING=1 $(INSTALL) ".[$*]"
	touch $@

$(VENV)/messages: $(READY)-messages
	@echo "Generating tf2_msgs and px4_msgs for the tests, which takes half a minute"
	$(BIN)/python tests/messages/build.py
	touch $@

$(BUILT): $(READY) compile_units.py $(COMPILED_SOURCES)
	@echo "Compiling the filters, which takes half a minute"
	$(INSTALL) . --no-deps
	touch $@
