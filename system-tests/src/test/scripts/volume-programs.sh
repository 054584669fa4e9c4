#!/usr/bin/env bash
# Runs a real program on a volume, and cuts the power under it: volume-programs.sh PROGRAM VOLUME CTL
# It prints what the program finds afterwards.
set -euo pipefail
program=$1 top=$2 ctl=$3
mkdir "$top/$program"
cd "$top/$program"
export HOME=$PWD
echo flush >"$ctl"

cut() { echo "powercut $*" >"$ctl"; }

run_sqlite() {
    # The second process reads through the shared map of the first, which dies of that map after the cut.
    { sqlite3 db '.output /dev/null' 'PRAGMA journal_mode=WAL' .output 'PRAGMA synchronous=FULL' 'CREATE TABLE t (x)' \
        'INSERT INTO t SELECT randomblob(900) FROM generate_series(1, 2000)' \
        '.shell sqlite3 db "SELECT count(*) FROM t"' \
        'PRAGMA synchronous=OFF' 'DELETE FROM t WHERE rowid > 5' ".shell echo powercut >$ctl"; } 2>/dev/null | cat || true
    sqlite3 db 'PRAGMA integrity_check' 'SELECT count(*) FROM t'
}

run_lmdb() {
    /usr/bin/python3 - "$ctl" <<'PYTHON'
import lmdb, os, pathlib, sys

def put(store, keys):
    for key in keys:
        with store.begin(write=True) as transaction:
            transaction.put(b"%d" % key, bytes(key))

for writemap in False, True:
    folder = f"writemap={writemap}"
    with lmdb.open(folder, writemap=writemap) as store:
        # LMDB leaves the names of its files to its user.
        os.fsync(os.open(folder, os.O_RDONLY))
        os.fsync(os.open(".", os.O_RDONLY))
        put(store, range(100))
    with lmdb.open(folder, writemap=writemap, sync=False) as store:
        put(store, range(100, 110))
    pathlib.Path(sys.argv[1]).write_text("powercut")
    with lmdb.open(folder) as store, store.begin() as transaction:
        print(folder, sum(value == bytes(int(key)) for key, value in transaction.cursor()))
PYTHON
}

run_git() {
    git init -q
    printf '%s\n' 'hello: hello.c' >Makefile
    echo 'int puts(const char *); int main(void) { return puts("hello") < 0; }' >hello.c
    ln -s hello.c link
    git add .
    git -c user.name=test -c user.email=test@example.org commit -qm first
    git clone -q . copy
    git gc -q
    make -s
    make -q && ./hello
    echo flush >"$ctl"
    rm -r copy hello.c
    cut
    git fsck --strict
    git -C copy log --format=%s
    git status --short
}

run_postgres() {
    local bin=(/usr/lib/postgresql/*/bin) server
    local log=$top/../postgres.log
    local user=(setpriv --reuid 65534 --regid 65534 --clear-groups)
    export PGDATA=$PWD/data PGHOST=$PWD PGDATABASE=postgres PGUSER=test PATH=${bin[-1]}:$PATH
    start() {
        "${user[@]}" postgres -h '' -k "$PGHOST" -c restart_after_crash=off 2>"$log" &
        server=$!
        until pg_isready -q; do
            kill -0 "$server" || { cat "$log"; exit 1; }
            sleep 0.1
        done
    }
    chown 65534 .
    "${user[@]}" initdb --no-locale -U test -A trust >/dev/null
    start
    psql -qc 'CREATE TABLE t (x int PRIMARY KEY)' -c 'INSERT INTO t SELECT generate_series(1, 9000)' \
        -c CHECKPOINT -c 'UPDATE t SET x = -x WHERE x > 8000'
    # PostgreSQL syncs the file of a new table, but not its folder, so 'posix' would lose that name.
    cut keep=random model=ordered seed=1
    kill -QUIT "$server" 2>/dev/null || true
    wait "$server" || true
    start
    psql -Atc 'SELECT count(*), min(x) FROM t' -c 'SELECT x FROM t WHERE x = -8500'
    kill -INT "$server"
    wait "$server"
}

"run_$program"
