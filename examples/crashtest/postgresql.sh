#!/bin/sh
# Does PostgreSQL keep three commits through a power cut? Options go to ctfs crashtest.
# PostgreSQL refuses to run as root.
#   postgresql.sh on|off [OPTION...]
set -eu
for bin in /usr/lib/postgresql/*/bin; do PATH=$bin:$PATH; done
export PGDATA="$PWD/data/pg" PGHOST="$PWD/data" PGDATABASE=postgres PGUSER=test

sql() { psql -XqAt -c "$1"; }

# The server is left running: ctfs ends it before the next command starts.
start() {
    rm -f "$PGDATA/postmaster.pid" "$PGHOST"/.s.PGSQL.*
    postgres -h '' -k "$PGHOST" -c "fsync=$FSYNC" -c shared_buffers=1MB >&2 &
    until pg_isready -q; do
        kill -0 $! 2>/dev/null || { echo "PostgreSQL does not start"; exit 1; }
        sleep 0.01
    done
}

setup() {
    initdb --no-locale --no-sync --wal-segsize=1 -U test -A trust >/dev/null
    start
    sql 'CREATE TABLE t (n int PRIMARY KEY)'
}

work() {
    start
    for n in 1 2 3; do
        sql "INSERT INTO t VALUES ($n)"
        echo "committed $n"
    done
    sql CHECKPOINT
}

check() {
    start
    kept=$(sql 'SELECT count(*) FROM t')
    promised=$(grep -c ^committed "$CTFS_OUTPUT" || true)
    [ "$kept" -ge "$promised" ] || { echo "$promised committed, but $kept kept"; exit 1; }
}

case ${1-} in
setup) setup ;;
work) work ;;
check) check ;;
*)
    export SELF="$0" FSYNC="${1:?name a value of fsync}"
    shift
    exec ctfs crashtest --volume data --setup "\"\$SELF\" setup" --check "\"\$SELF\" check" "$@" -- "$0" work
    ;;
esac
