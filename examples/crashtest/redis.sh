#!/bin/sh
# Does Redis keep three writes through a power cut? Options go to ctfs crashtest.
#   redis.sh always|everysec|no [OPTION...]
set -eu

redis() { redis-cli -s data/socket "$@"; }

# The server is left running: ctfs ends it before the next command starts.
start() {
    (cd data && exec redis-server --port 0 --unixsocket socket --save '' --loglevel warning \
        --appendonly yes --appendfsync "$APPENDFSYNC" >&2) &
    until [ "$(redis ping 2>&1)" = PONG ]; do
        kill -0 $! 2>/dev/null || { echo "Redis does not start"; exit 1; }
        sleep 0.01
    done
}

work() {
    start
    for n in 1 2 3; do
        [ "$(redis incr counter)" = $n ]
        echo "stored $n"
    done
}

# An append that was cut short can end in zeros. Redis then refuses to start until this tool has run.
check() {
    echo y | redis-check-aof --fix data/appendonlydir/appendonly.aof.manifest >/dev/null
    start
    kept=$(redis incrby counter 0)
    promised=$(grep -c ^stored "$CTFS_OUTPUT" || true)
    [ "$kept" -ge "$promised" ] || { echo "$promised stored, but $kept kept"; exit 1; }
}

case ${1-} in
setup) start ;;
work) work ;;
check) check ;;
*)
    export SELF="$0" APPENDFSYNC="${1:?name a value of appendfsync}"
    shift
    exec ctfs crashtest --volume data --setup "\"\$SELF\" setup" --check "\"\$SELF\" check" "$@" -- "$0" work
    ;;
esac
