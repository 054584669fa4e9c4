# scripts/bench runs this. Nothing here links to ctfs, so one build can measure any tree.
CFLAGS ?= -O2 -g
PROGRAMS = $(patsubst src/main/c/%.c,target/%,$(wildcard src/main/c/*.c))

.PHONY: all programs
all: programs target/benchmarks.jar
programs: $(PROGRAMS)

target/emptyfs: LIBRARIES = $(shell pkg-config --cflags --libs fuse3)
target/%: src/main/c/%.c src/main/c/client.h Makefile
	mkdir -p $(@D)
	$(CC) -std=c11 -D_GNU_SOURCE -Wall -Wextra -Wno-unused-parameter -Werror -pthread $(CFLAGS) $< $(LIBRARIES) -o $@

target/benchmarks.jar: pom.xml $(wildcard src/main/java/io/ctfs/bench/*.java)
	cd .. && mvn --batch-mode --quiet -Dquick -Dmaven.test.skip -pl benchmarks -am package
	touch $@
