# mcconfig's targets, for GNU make. xsboot keeps track of what is up to date, so each simply calls it.
# Paths go by the environment, where the shell does not interpret them.
export XSBOOT_COMMAND := $(subst \ , ,$(XSBOOT_DOOR))/../bin/xsboot.js
export XSBOOT_BOARD := $(SUBPLATFORM)
export XSBOOT_MAIN_DIR := $(MAIN_DIR)
export XSBOOT_BIN_DIR := $(BIN_DIR)
export XSBOOT_TMP_DIR := $(TMP_DIR)
export XSBOOT_GOALS := $(MAKECMDGOALS)
export XSBOOT_DEBUG := $(DEBUG)

.PHONY: all build deploy emulate clean
.NOTPARALLEL:

all build deploy emulate clean:
	@node "$$XSBOOT_COMMAND" mcconfig $@ --config none
