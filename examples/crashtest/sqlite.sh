#!/bin/sh
# Does SQLite keep three commits through a power cut? Options go to ctfs crashtest.
#   sqlite.sh DELETE|WAL OFF|NORMAL|FULL|EXTRA [OPTION...]
set -eu

setup() {
    sqlite3 data/db "PRAGMA journal_mode=$JOURNAL" 'CREATE TABLE t (n INTEGER PRIMARY KEY, filler)'
}

# sqlite3 flushes its output before it reads the next line, so each promise is out in time.
work() {
    {
        echo "PRAGMA synchronous=$SYNCHRONOUS;"
        for n in 1 2 3; do
            echo "INSERT INTO t VALUES ($n, printf('%.3000c', '$n'));"
            echo ".print committed $n"
        done
    } | sqlite3 -bail data/db
}

check() {
    found=$(sqlite3 data/db 'PRAGMA integrity_check')
    [ "$found" = ok ] || { echo "corrupt: $found"; exit 1; }
    kept=$(sqlite3 data/db "SELECT count(*) FROM t WHERE filler = printf('%.3000c', n)")
    promised=$(grep -c ^committed "$CTFS_OUTPUT" || true)
    [ "$kept" -ge "$promised" ] || { echo "$promised committed, but $kept kept"; exit 1; }
}

case ${1-} in
setup) setup ;;
work) work ;;
check) check ;;
*)
    export SELF="$0" JOURNAL="${1:?name a journal mode}" SYNCHRONOUS="${2:?name a level of synchronous}"
    shift 2
    exec ctfs crashtest --volume data --setup "\"\$SELF\" setup" --check "\"\$SELF\" check" "$@" -- "$0" work
    ;;
esac
