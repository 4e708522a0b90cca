# Personal Makevars for `make dev`: rebuilds what a changed header touches, through ccache if found.
CXX17 := $(shell command -v ccache) $(CXX17)
CXX17FLAGS = -O2 -Wall -Wextra -Wno-cast-function-type -MMD -MP $(EXTRA_FLAGS)
.DEFAULT_GOAL := all
-include $(wildcard *.d */*.d */*/*.d)
