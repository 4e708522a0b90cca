# An incremental build of the shared library into OUT, one object for each source file.
# Run it through `R CMD make`. FLAGS reaches both the compiler and the linker.
include $(R_HOME)/etc/Makeconf
include src/Makevars

OUT ?= build/dev
FLAGS ?= -O2
COMPILER ?= $(CXX17)
SOURCES := $(filter-out src/units/%,$(wildcard src/*.cpp src/*/*.cpp src/*/*/*.cpp))
BUILT := $(SOURCES:src/%.cpp=$(OUT)/%.o)
INCLUDES := $(shell Rscript tools/includes.R)
.DEFAULT_GOAL := $(OUT)/simcarlo.so

$(OUT)/simcarlo.so: $(BUILT)
	$(COMPILER) -shared $(FLAGS) -o $@ $^ $(PKG_LIBS) $(LIBR)

$(OUT)/%.o: src/%.cpp
	@mkdir -p $(@D)
	$(COMPILER) -std=gnu++17 -DNDEBUG -Isrc $(INCLUDES) -fpic $(PKG_CXXFLAGS) $(FLAGS) \
	  -Wall -Wextra -Wshadow -Wno-cast-function-type -MMD -MP -c $< -o $@

-include $(BUILT:.o=.d)
