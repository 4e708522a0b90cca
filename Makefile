# Missing R packages, and simcarlo itself, are installed into build/library.
LIBRARY := $(CURDIR)/build/library
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
export JOBS

.PHONY: demo install check lint format docs dev test programs asan tsan torture site bench \
  coverage dieharder clean check-generated check-current portability emulate lint-cpp lint-r mutations

demo: install
	Rscript -e 'source("tools/demo.R", echo = TRUE, max.deparse.length = Inf, keep.source = TRUE)'

install:
	Rscript tools/setup.R
	rm -f src/*.o src/*/*.o src/*/*/*.o
	MAKEFLAGS=-j$(JOBS) R CMD INSTALL --library=$(LIBRARY) .

check:
	Rscript tools/setup.R check
	bash tools/check.sh

# The same and the demo, on the newest R, compilers and R packages. Needs root on Debian.
CHROOT ?= $(HOME)/.cache/simcarlo/unstable
COMMAND ?= make check demo
check-current:
	Rscript tools/setup.R current
	bash tools/check-current.sh '$(CHROOT)' $(COMMAND)

check-generated:
	Rscript tools/setup.R docs check
	bash tools/check-generated.sh

CROSS = $(MAKE) -s -j$(JOBS) -f tools/portability/build.mk
portability:
	Rscript tools/setup.R portability
	$(CROSS) TOOLCHAIN=libcxx syntax
	$(CROSS) TOOLCHAIN=arm syntax
	$(CROSS) TOOLCHAIN=windows syntax moves

# Runs the core, without R, as built for ARM and for Windows.
emulate:
	Rscript tools/setup.R portability emulate
	for name in native arm arm-clang windows; do $(CROSS) TOOLCHAIN=$$name driver || exit; done
	bash tools/portability/emulate.sh

# FILES narrows the run. LINT_LIBRARY names a library that already holds the package.
lint: lint-cpp lint-r

lint-cpp:
	Rscript tools/setup.R lint
	bash tools/lint.sh cpp $(FILES)

lint-r: $(if $(LINT_LIBRARY),,dev)
	Rscript tools/setup.R lint
	R_LIBS=$(if $(LINT_LIBRARY),$(LINT_LIBRARY):)$(R_LIBS) bash tools/lint.sh r $(FILES)

format:
	find src bench tools \( -name '*.cpp' -o -name '*.h' \) ! -name 'RcppExports*' \
	  ! -path 'src/units/*' | xargs clang-format -i

docs:
	Rscript tools/setup.R docs check
	Rscript tools/generate.R

# An incremental install without help pages.
dev:
	@Rscript tools/setup.R
	@Rscript tools/generate.R --code-only
	@R CMD make -s -j$(JOBS) -f tools/dev.mk
	@bash tools/install-built.sh build/dev/simcarlo.so $(LIBRARY)

# FILTER is a regular expression for the test files to run.
test: dev
	NOT_CRAN=true FILTER='$(FILTER)' Rscript tools/test.R

# Compares many more random programs with R than the tests do.
PROGRAMS ?= 5000
SEED ?= 1
programs: dev
	SIMCARLO_PROGRAMS=$(PROGRAMS) SIMCARLO_PROGRAM_SEED=$(SEED) FILTER='random-programs|translate' \
	  Rscript tools/test.R

# Weakens one guard at a time, and fails unless a test notices. FILTER chooses among them by name.
mutations: dev
	NOT_CRAN=true Rscript tools/mutate.R '$(FILTER)'

# These two need gcc. FILTER narrows them too.
asan:
	Rscript tools/setup.R check
	bash tools/sanitize.sh address '$(FILTER)'

THREADED := analysis-forms|compile-sums|derive|exact|integrate$$|long-runs|mcmc-(invariance|interface)
THREADED := $(THREADED)|simulate|tempering|variates-engine|workers
tsan:
	Rscript tools/setup.R check
	bash tools/sanitize.sh thread '$(or $(FILTER),$(THREADED))'

# The garbage collector runs at every STEP-th allocation.
torture: dev
	Rscript tools/torture.R $(STEP)

site: install
	Rscript tools/setup.R website
	Rscript -e 'options(pkgdown.internet = FALSE)' \
	  -e 'pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)'

# AREAS narrows the run to some of the scripts in bench/. MODELS names a folder of models.
bench: install
	Rscript tools/setup.R check bench
	SIMCARLO_MODELS='$(MODELS)' Rscript bench/run.R $(AREAS)

# TRUST narrows the trust study, as in TRUST="seeds=20 groups=chains".
coverage: install
	Rscript tools/setup.R check
	Rscript bench/coverage.R
	Rscript bench/coverage-integration.R
	Rscript bench/coverage-trust.R $(TRUST)

# TESTS lists dieharder's test numbers, or is "all". SOURCES narrows the run.
dieharder:
	Rscript tools/setup.R dieharder
	TESTS="$(TESTS)" SOURCES="$(SOURCES)" bash bench/dieharder.sh

clean:
	rm -rf build/check build/dev build/address build/thread build/portability src/*.so
	find src \( -name '*.o' -o -name '*.d' \) -delete
