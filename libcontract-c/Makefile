# Maven runs this. It puts the library, its headers and its pkg-config file in the tree at DIST.
DIST ?= ../target/dist
VERSION ?= 0
CFLAGS ?= -O2 -g

# -Bsymbolic-functions: a client's own contract_open must not replace ours inside the library.
# -z now: the child of a vfork must not need the dynamic linker.
LIBRARY = $(CC) -std=c11 -D_GNU_SOURCE -Wall -Wextra -Werror -fPIC -shared -Iinclude $(wildcard src/*.c) \
	-Wl,-soname,libcontract.so.1,--version-script=src/exports.map,-Bsymbolic-functions,-z,now
INPUTS = $(wildcard src/* include/*.h include/*/*.h include/*/*/*.h) Makefile

.PHONY: dist
dist: target/libcontract.so.1
	mkdir -p $(DIST)/lib/pkgconfig
	cp -R include $(DIST)/
	install -m 644 $< $(DIST)/lib/
	ln -sf libcontract.so.1 $(DIST)/lib/libcontract.so
	sed 's/@VERSION@/$(VERSION)/' libcontract.pc.in >$(DIST)/lib/pkgconfig/libcontract.pc

target/libcontract.so.1: $(INPUTS)
	mkdir -p $(@D)
	$(LIBRARY) $(CFLAGS) $(LDFLAGS) -o $@

# For the tests.
target/sanitized/libcontract.so.1: $(INPUTS)
	mkdir -p $(@D)
	$(LIBRARY) -g -fsanitize=address,undefined -fno-sanitize-recover=all -o $@
