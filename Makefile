# make demo    plan and fly the relay room in simulation
# make test    lint, check types and imports, and run the tests
# make lint    only lint, and check types and imports
# make setup   only build .venv, which the others do when they need to
# make clean   remove .venv and build
#
# PYTHON=python3.12 chooses the interpreter. A sourced ROS is used; otherwise ROS 2 Jazzy is installed from wheels.

VENV := .venv
PREFIX := $(CURDIR)/$(VENV)
PYTHON ?= $(firstword $(wildcard $(VENV)/bin/python) python3)
PIP := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check

VERSION := $(shell "$(PYTHON)" -c 'import sys; v = sys.version_info; v < (3, 10) or print("%d.%d" % v[:2])')
ifeq ($(VERSION),)
  $(error $(PYTHON) is not Python 3.10 or newer; name one with PYTHON=)
endif
BASE_PYTHON = $(shell "$(PYTHON)" -c 'import os, sys; print(os.path.realpath(sys.executable))')
SITE := $(VENV)/lib/python$(VERSION)/site-packages

ROS := $(or $(and $(AMENT_PREFIX_PATH),$(ROS_DISTRO)),wheels)
ifeq ($(ROS),wheels)
  ROS_REQUIREMENTS := requirements/ros-wheels.txt
else
  ROS_REQUIREMENTS := requirements/sourced-ros.txt
  VENV_OPTIONS := --system-site-packages
endif

# Another Python or another ROS gives another name, and so starts .venv afresh.
CREATED := $(VENV)/.created-$(VERSION)-$(ROS)

# .venv is also the prefix that the interfaces, the executables and the launch files are installed to.
WITH_ROS := PATH="$(PREFIX)/bin:$$PATH" \
  AMENT_PREFIX_PATH="$(PREFIX)$${AMENT_PREFIX_PATH:+:$$AMENT_PREFIX_PATH}" \
  LD_LIBRARY_PATH="$(PREFIX)/lib$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}"

.PHONY: demo test lint precompile setup clean

demo: setup
	@$(WITH_ROS) $(VENV)/bin/python -m jointtap_ros.nodes.demo build/demo.png

test: setup $(VENV)/.checkers
	@$(MAKE) --no-print-directory --jobs 2 lint precompile
	@$(WITH_ROS) $(VENV)/bin/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/.interfaces $(VENV)/.checkers
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache

# The bytecode and the kernels are compiled once here, or many of the processes that the tests start would do it.
precompile: $(VENV)/.interfaces
	@$(VENV)/bin/python -m compileall -q jointtap_ros
	@$(VENV)/bin/jointtap plan relay_room > /dev/null

# File by file, as `ros2 launch` does not look into a linked folder.
setup: $(VENV)/.interfaces
	@ln -sfn "$(CURDIR)/scripts" $(VENV)/lib/jointtap_ros
	@cp -Rsf "$(CURDIR)/config" "$(CURDIR)/launch" $(VENV)/share/jointtap_ros

clean:
	rm -rf $(VENV) build *.egg-info

$(CREATED):
	@echo "Creating $(VENV) with Python $(VERSION)"
	@"$(BASE_PYTHON)" -m venv --clear $(VENV_OPTIONS) $(VENV)
	@touch $@

$(VENV)/.packages: $(CREATED) setup.cfg $(ROS_REQUIREMENTS)
	@echo "Installing the Python packages (ROS: $(ROS))"
	@$(PIP) -r $(ROS_REQUIREMENTS) --editable .
	@# On the path itself, the checkout wins over the folder of generated interfaces that has the same name.
	@echo "$(CURDIR)" > $(SITE)/jointtap_checkout.pth
	@# The message wheels name include folders of the machine that built them, which CMake refuses.
	@find $(VENV) -path '*/share/*_pyExport.cmake' -exec sed -i 's|"/opt/python/[^"]*"|""|' {} +
	@touch $@

$(VENV)/.checkers: $(VENV)/.packages requirements/test.txt
	@echo "Installing the test tools"
	@$(PIP) -r requirements/test.txt
	@touch $@

$(VENV)/.interfaces: $(VENV)/.packages CMakeLists.txt package.xml $(wildcard msg/* srv/* action/*)
	@echo "Building the ROS interfaces"
	@export $(WITH_ROS); export CMAKE_PREFIX_PATH="$$AMENT_PREFIX_PATH"; { \
	  cmake -S . -B $(VENV)/build -DCMAKE_INSTALL_PREFIX="$(PREFIX)" -DPython3_EXECUTABLE="$(PREFIX)/bin/python" \
	    -DINTERFACES_ONLY=ON -DBUILD_TESTING=OFF && \
	  cmake --build $(VENV)/build --parallel $$(nproc) && \
	  cmake --install $(VENV)/build; \
	} > $(VENV)/build.log 2>&1 || { tail -n 40 $(VENV)/build.log; exit 1; }
	@rm $(SITE)/jointtap_ros/__init__.py
	@$(WITH_ROS) $(VENV)/bin/python -c "import rclpy, jointtap_ros.srv"
	@touch $@
