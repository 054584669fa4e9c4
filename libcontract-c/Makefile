# Maven runs this. It puts the libraries, their headers and their pkg-config files in the tree at DIST.
DIST ?= ../target/dist
VERSION ?= 0
CFLAGS ?= -O2 -g

# -Bsymbolic-functions: a client's own contract_open must not replace ours inside the library.
# -z now: the child of a vfork must not need the dynamic linker.
LIBRARY = $(CC) -std=c11 -D_GNU_SOURCE -Wall -Wextra -Werror -fPIC -shared \
	-Wl,-soname,$(@F),-Bsymbolic-functions,-z,now $(SOURCES_$(@F))
SOURCES_libcontract.so.1 = -Iinclude $(wildcard src/*.c) -Wl,--version-script=src/exports.map
SOURCES_libctfs-port.so.1 = -Iport/include port/port.c -pthread
INPUTS = $(shell find src include port -type f) Makefile
LIBRARIES = libcontract.so.1 libctfs-port.so.1

.PHONY: dist sanitized
dist: $(LIBRARIES:%=target/%)
	mkdir -p $(DIST)/lib/pkgconfig $(DIST)/include/ctfs-port
	cp -R include $(DIST)/
	cp -R port/include/. $(DIST)/include/ctfs-port/
	install -m 644 $^ $(DIST)/lib/
	for name in $(LIBRARIES:.1=); do ln -sf $$name.1 $(DIST)/lib/$$name; done
	for name in libcontract ctfs-port; do \
		sed 's/@VERSION@/$(VERSION)/' $$name.pc.in >$(DIST)/lib/pkgconfig/$$name.pc || exit; done

$(LIBRARIES:%=target/%): $(INPUTS)
	mkdir -p $(@D)
	$(LIBRARY) $(CFLAGS) $(LDFLAGS) -o $@

# For the tests.
sanitized: $(LIBRARIES:%=target/sanitized/%)

$(LIBRARIES:%=target/sanitized/%): $(INPUTS)
	mkdir -p $(@D)
	$(LIBRARY) -g -fsanitize=address,undefined -fno-sanitize-recover=all -o $@
