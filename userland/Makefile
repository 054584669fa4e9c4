# Maven runs this, after libcontract-c. It puts the C programs in the tree at DIST.
DIST ?= ../target/dist
VERSION ?= 0
CFLAGS ?= -O2 -g

C = src/main/c
LAUNCHED = ctfs prtconf cfgadm fmadm fmdump ctstat ctwatch
LIBCONTRACT = ../libcontract-c/target/libcontract.so.1
PROGRAM = $(CC) -std=c11 -D_GNU_SOURCE -Wall -Wextra -Werror -I$(C)/common $(CFLAGS) $(LDFLAGS) \
	-o $@ $(filter %.c,$^)

.PHONY: dist
dist: target/ctrun target/launcher
	../scripts/copy-libfuse $(DIST)/lib/fuse
	install -D target/ctrun $(DIST)/bin/ctrun
	for name in $(LAUNCHED); do install target/launcher $(DIST)/bin/$$name || exit; done

target/launcher: $(wildcard $(C)/common/* $(C)/launcher/*) Makefile
	mkdir -p $(@D)
	$(PROGRAM)

# An RPATH, unlike a RUNPATH, comes before the LD_LIBRARY_PATH that is meant for the user's command.
target/ctrun: $(wildcard $(C)/common/* $(C)/ctrun/*) target/about.h $(LIBCONTRACT)
	$(PROGRAM) -Itarget -I../libcontract-c/include $(LIBCONTRACT) \
		-Wl,--disable-new-dtags,-rpath,'$$ORIGIN/../lib'

target/about.h: $(C)/ctrun/help.txt Makefile pom.xml
	mkdir -p $(@D)
	{ printf '%s\n' 'static const char VERSION[] = "ctfs $(VERSION)\n", HELP[] ='; \
		sed 's/["\\]/\\&/g; s/.*/"&\\n"/' $<; echo ';'; } >$@
