# make && make install PREFIX=...    DESTDIR stages the files for a package.
# make check, make bench             use what is installed at PREFIX, and need libfec-dev and cmake.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
PROFILE ?= release
NM ?= nm
OBJCOPY ?= objcopy
CARGO_TARGET_DIR ?= $(abspath ../../target)
export CARGO_TARGET_DIR

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
COMPILED := $(CARGO_TARGET_DIR)/$(PROFILE:dev=debug)
BUILD := $(COMPILED)/c
SOURCES := $(shell find ../../src ../../build ../../build.rs ../../Cargo.* Cargo.toml src fec -type f)

.PHONY: all install uninstall check bench
.DELETE_ON_ERROR:

# These depend on files, so that `sudo make install` after `make` does not need cargo.
all: $(BUILD)/libfarsight.so $(BUILD)/libfarsight_fec.so $(BUILD)/farsight.h

$(BUILD)/libfarsight.so: CRATE = c
$(BUILD)/libfarsight_fec.so: CRATE = fec
# Rust's archive has all of the crate and of the standard library. The static library is one object with
# only what the exported calls reach, and no other global name, so that it links beside other Rust libraries.
$(BUILD)/lib%.so: $(SOURCES)
	mkdir -p $(BUILD)
	$(CARGO) rustc --profile $(PROFILE) --locked --lib -p farsight-$(CRATE) -- \
	    -C link-arg=-Wl,-soname,lib$*.so.0 --print native-static-libs=$(COMPILED)/native-static-libs
	$(NM) --dynamic --defined-only --format=posix $(COMPILED)/libfarsight_$(CRATE).so | cut -d' ' -f1 > $(BUILD)/$*.exports
	$(LD) -r --gc-sections --force-group-allocation $$(sed 's/^/-u /' $(BUILD)/$*.exports) \
	    $(COMPILED)/libfarsight_$(CRATE).a -o $(BUILD)/$*.o
	$(OBJCOPY) --keep-global-symbols=$(BUILD)/$*.exports --strip-unneeded -R .llvmbc -R .llvmcmd $(BUILD)/$*.o
	$(AR) rcs $(BUILD)/lib$*.a $(BUILD)/$*.o
	cp $(COMPILED)/libfarsight_$(CRATE).so $@

$(BUILD)/farsight.h: $(wildcard src/*.rs) cbindgen.toml
	mkdir -p $(BUILD)
	$(CARGO) run --quiet --locked -p farsight-c-header > $@

# What rustc lists. The compiler adds these two itself, and has no static gcc_s.
SYSTEM_LIBRARIES = $(filter-out -lgcc_s -lc,$(shell cat $(COMPILED)/native-static-libs))
PKGCONFIG = $(DESTDIR)$(LIBDIR)/pkgconfig
CMAKE = $(DESTDIR)$(LIBDIR)/cmake/farsight
# fec.h and correct.h have a folder of their own, so that they replace nobody's.
FEC_HEADERS = $(INCLUDEDIR)/farsight_fec
FEC_FLAGS = -I$${includedir}/.. -include$${includedir}/fec_arity.h

# The way from LIBDIR to INCLUDEDIR, for the shell. The files for pkg-config and CMake name no folder but by such
# a way from their own, so that the prefix can be moved.
TO_INCLUDEDIR = $$( \
    from=$$(cd "$(DESTDIR)$(LIBDIR)" && pwd -P)/ to=$$(cd "$(DESTDIR)$(INCLUDEDIR)" && pwd -P)/ way=.; \
    while [ "$$to" = "$${to\#"$$from"}" ]; do from=$${from%/*/}/ way=$$way/..; done; \
    way=$$way/$${to\#"$$from"}; way=$${way%/}; echo "$${way\#./}")

define install_library
	install -m 644 $(BUILD)/lib$(1).a "$(DESTDIR)$(LIBDIR)"
	install -m 755 $(BUILD)/lib$(1).so "$(DESTDIR)$(LIBDIR)/lib$(1).so.$(VERSION)"
	ln -sf lib$(1).so.$(VERSION) "$(DESTDIR)$(LIBDIR)/lib$(1).so.0"
	ln -sf lib$(1).so.0 "$(DESTDIR)$(LIBDIR)/lib$(1).so"
endef

# The arguments are the module, its library, its folder within INCLUDEDIR, its flags, and what it is.
define install_module
	printf '%s\n' 'libdir=$${pcfiledir}/..' 'includedir=$${libdir}/'"$$(echo "$(TO_INCLUDEDIR)" | sed 's/ /\\ /g')$(3)" '' \
	    'Name: $(1)' 'Description: $(5)' 'Version: $(VERSION)' \
	    'Cflags: $(4)' 'Libs: -L$${libdir} -l$(2)' 'Libs.private: $(SYSTEM_LIBRARIES)' > "$(PKGCONFIG)/$(1).pc"
endef

install: all
	$(if $(filter /%,$(firstword $(PREFIX))),,$(error PREFIX is `$(PREFIX)`, but must be an absolute path))
	install -d "$(PKGCONFIG)" "$(CMAKE)" "$(DESTDIR)$(FEC_HEADERS)"
	install -m 644 $(BUILD)/farsight.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 fec/include/*.h "$(DESTDIR)$(FEC_HEADERS)"
	$(call install_library,farsight)
	$(call install_library,farsight_fec)
	$(call install_module,farsight,farsight,,-I$${includedir},A Reed-Solomon error decoder)
	$(call install_module,farsight_fec,farsight_fec,/farsight_fec,-I$${includedir} $(FEC_FLAGS),The Reed-Solomon calls of libfec and libcorrect)
	$(call install_module,farsight_relink,farsight_fec,/farsight_fec,-idirafter$${includedir} $(FEC_FLAGS),farsight_fec under the headers that a program has)
	for file in *.cmake; do \
	    sed -e "s|@TO_INCLUDEDIR@|$(TO_INCLUDEDIR)|; s|@VERSION@|$(VERSION)|" \
	        -e 's|@SYSTEM_LIBRARIES@|$(subst $() ,;,$(SYSTEM_LIBRARIES))|' $$file > "$(CMAKE)/$$file"; \
	done

uninstall:
	for name in farsight farsight_fec farsight_relink; do \
	    rm -f "$(DESTDIR)$(LIBDIR)"/lib$$name.a "$(DESTDIR)$(LIBDIR)"/lib$$name.so* "$(PKGCONFIG)"/$$name.pc; \
	done
	for file in $(notdir $(wildcard fec/include/*.h)) *.cmake; do rm -f "$(DESTDIR)$(FEC_HEADERS)/$$file" "$(CMAKE)/$$file"; done
	rm -f "$(DESTDIR)$(INCLUDEDIR)"/farsight.h
	-rmdir "$(DESTDIR)$(FEC_HEADERS)" "$(CMAKE)"

check bench:
	tests/run $@ "$(LIBDIR)"
