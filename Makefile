# Builds uschema_migrate with PGXS: make && make install && make installcheck.
#
#   PG_CONFIG=path   the PostgreSQL installation to build for
#   WERROR=1         make compiler warnings fatal
#   COPT=flags       more flags for the compiler and the linker, such as -O0
#
# The goals at the end of this file (demo, test, bench, lint, fuzz, deb, dist) install what they
# need first, and use throwaway servers.

EXTENSION = uschema_migrate
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(EXTENSION).control)

PG_CONFIG ?= pg_config
PKG_CONFIG ?= pkg-config

# These goals find or install what they need, so they have to work without PGXS.
STANDALONE_GOALS = demo test bench lint fuzz deb dist

ifneq ($(filter-out $(STANDALONE_GOALS),$(or $(MAKECMDGOALS),all)),)

PGXS := $(shell $(PG_CONFIG) --pgxs 2>/dev/null)
SERVER_HEADER := $(shell $(PG_CONFIG) --includedir-server 2>/dev/null)/postgres.h
ifneq ($(words $(wildcard $(PGXS) $(SERVER_HEADER))),2)
$(error PostgreSQL's server headers were not found with "$(PG_CONFIG)". Install them (on Debian: \
	postgresql-server-dev-15, or your server's version), or set PG_CONFIG)
endif

MONGOC := $(firstword $(foreach package,mongoc2 libmongoc-1.0,\
	$(shell $(PKG_CONFIG) --exists $(package) 2>/dev/null && echo $(package))))
ifeq ($(MONGOC),)
ifneq ($(MAKECMDGOALS),clean)
$(error The MongoDB C driver (libmongoc 1.x or 2.x) was not found with "$(PKG_CONFIG)". Install it \
	(on Debian: libmongoc-dev and pkg-config), or set PKG_CONFIG_PATH)
endif
else
# As system headers, so that the driver's own warnings are not ours.
PG_CPPFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(MONGOC)))
SHLIB_LINK := $(shell $(PKG_CONFIG) --libs $(MONGOC)) -lm
endif

# ICU is optional. With it, the texts that MongoDB's collations call equal are foreseen exactly.
ifneq ($(shell $(PKG_CONFIG) --exists icu-i18n icu-uc 2>/dev/null && echo found),)
obj/mongodb/collation_key.o: ICU_FLAGS := -DWITH_ICU $(shell $(PKG_CONFIG) --cflags icu-i18n icu-uc)
SHLIB_LINK += $(shell $(PKG_CONFIG) --libs icu-i18n icu-uc)
endif

MODULE_big = $(EXTENSION)
SOURCES := $(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c))
OBJS = $(SOURCES:src/%.c=obj/%.o)
# Released scripts are frozen in sql/released. This version's two are joined from their parts.
PREVIOUS_VERSION = 0.1.0
CREATE_SQL = $(EXTENSION)--$(EXTVERSION).sql
UPGRADE_SQL = $(EXTENSION)--$(PREVIOUS_VERSION)--$(EXTVERSION).sql
DATA = $(wildcard sql/released/*.sql)
DATA_built = $(CREATE_SQL) $(UPGRADE_SQL)
REGRESS := $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=$(EXTENSION) --encoding=UTF8 --no-locale
EXTRA_CLEAN = obj

# Only what is marked PGDLLEXPORT leaves the library. Before 16 that macro is empty unless set here.
PG_CPPFLAGS += -Isrc '-DPGDLLEXPORT=__attribute__((visibility("default")))'
PG_CFLAGS = -fvisibility=hidden -Wall -Wextra -Wno-unused-parameter -Wno-sign-compare \
	-Wno-missing-field-initializers -Wno-declaration-after-statement $(if $(WERROR),-Werror)

# JIT has nothing to inline from this library, and bitcode would need clang.
override with_llvm = no

include $(PGXS)

# PG_TRY's setjmp makes gcc's -Wclobbered guess wrongly; clang does not know the option.
ifeq ($(findstring clang,$(shell $(CC) --version)),)
override CFLAGS += -Wno-clobbered
endif

obj/%.o: src/%.c Makefile
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) $(ICU_FLAGS) -MMD -MP -c -o $@ $<

-include $(OBJS:.o=.d)

# The folders are prerequisites so that removing a file rebuilds too.
$(shlib): $(sort $(dir $(SOURCES)))

$(CREATE_SQL): sql/install $(sort $(wildcard sql/install/*.sql))
	cat $(filter %.sql,$^) >$@

# It ends with the parts of the install script that close the rights on whatever is new.
$(UPGRADE_SQL): sql/upgrade $(sort $(wildcard sql/upgrade/*.sql)) $(sort $(wildcard sql/install/9*))
	cat $(filter %.sql,$^) >$@

.PHONY: check-symbols print-cppflags
check-symbols: $(shlib)
	@tools/check-symbols $(shlib) '$(bindir)/postgres'

print-cppflags:
	$(info $(CPPFLAGS))
	@:

endif

.PHONY: $(STANDALONE_GOALS)

RUN = BUILD=$${BUILD:-release} JOBS=$$(nproc) test/run

# SIZE=S|M|L
demo:
	@tools/require demo
	@$(RUN) exec python -m demo $(SIZE)

# ARGS goes to pytest. test/run help lists more.
test:
	@tools/require test
	@$(RUN) --numprocesses=auto --maxprocesses=4 --dist=worksteal $(ARGS)

# SIZE=S|M|L, and ARGS=--help for the rest.
bench:
	@tools/require demo
	@$(RUN) exec python -m bench --size=$(or $(SIZE),S) $(ARGS)

# SECONDS=n
fuzz:
	@tools/require fuzz
	@test/fuzz/run $(or $(SECONDS),30)

lint:
	@tools/require lint
	@tools/lint

deb:
	@tools/require deb
	@tools/build-deb

dist:
	@mkdir -p build
	git archive --prefix=$(EXTENSION)-$(EXTVERSION)/ -o build/$(EXTENSION)-$(EXTVERSION).zip HEAD
