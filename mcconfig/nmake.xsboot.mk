# mcconfig's targets, for nmake. It mirrors make.xsboot.mk, and has not been run.
all build deploy emulate clean:
	@set XSBOOT_BOARD=$(SUBPLATFORM)
	@set XSBOOT_MAIN_DIR=$(MAIN_DIR)
	@set XSBOOT_BIN_DIR=$(BIN_DIR)
	@set XSBOOT_TMP_DIR=$(TMP_DIR)
	@set XSBOOT_DEBUG=$(DEBUG)
	@node "$(XSBOOT_DOOR:\ = )\..\bin\xsboot.js" mcconfig $@ --config none
