# A manifest cannot tell which computer it is on. GNU make carries a comment on after a backslash, and nmake does not.
# \
!ifndef XSBOOT_NEVER_SET # \
!include "$(XSBOOT_DOOR:\ = )\nmake.xsboot.mk" # \
!else
include $(XSBOOT_DOOR)/make.xsboot.mk
# \
!endif
