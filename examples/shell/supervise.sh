#!/bin/sh
# Keeps a service running, with nothing but the shell. It starts the command again when all its processes have gone,
# and a crash of one kills the rest. SIGTERM or SIGINT stops the service: first with SIGTERM, and after $GRACE seconds
# (5) with SIGKILL. Inside a regent, the service outlives a crash of this script, and the next run adopts it.
# Try: ctrun -o regent sh -c 'until sh supervise.sh sleep 600; do sleep 1; done'
# shellcheck disable=SC2154 # eval sets ctid and type
[ $# -gt 0 ] || { echo "usage: supervise.sh COMMAND..." >&2; exit 2; }
grace=${GRACE:-5}
case $grace in *[!0-9]* | 0?*) echo "supervise.sh: GRACE must be whole seconds, such as 5" >&2; exit 2 ;; esac
ctfs=${CTFS_MOUNT:-/system}
[ -d "$ctfs/contract" ] || ctfs=$(ctfs where) || exit
contracts=$ctfs/contract/process
mark=$(printf '%s\0' "$@" | cksum) && mark=${mark%% *}     # the cookie by which a later run knows this service
service=''

say() { echo "supervise.sh: $*" >&2; }

# key FILE KEY: prints one value of a status.
key() { sed -n "s/^$2=//p" "$1"; }

has_members() { grep -q '^members=[0-9]' "$contracts/$service/status"; }

# Takes over the service if the regent, the contract that we are a member of, has inherited it.
adopt() {
    regent=$(key "$ctfs/proc/$$" ctid)
    for id in $(key "$contracts/$regent/status" contracts | tr , ' '); do
        if [ "$id" != none ] && [ "$(key "$contracts/$id/status" cookie)" = "$mark" ] &&
            echo adopt >"$contracts/$id/ctl"; then
            service=$id
            say "adopted contract $service"
            return
        fi
    done
}

start() {
    echo activate >&8 || exit
    (exec "$@" 8>&- 9<&-) &                       # this fork creates the contract
    echo clear >&8
    read -r service <"$contracts/latest" || exit
    service=${service#id=}
    say "started contract $service"
}

# It never returns, because the signal may have cut a read short in the middle of an event.
stop() {
    trap '' TERM INT
    if [ -n "$service" ]; then
        echo "signal $service TERM" 2>/dev/null >"$ctfs/proc/ctl"     # fails if it is empty already
        tenths=$((grace * 10))
        while has_members && [ $((tenths -= 1)) -ge 0 ]; do sleep 0.1; done
        while echo "signal $service KILL" 2>/dev/null >"$ctfs/proc/ctl"; do sleep 0.1; done
        say "stopped contract $service"
    fi
    exit 0
}

exec 8<>"$contracts/template" 9<"$contracts/pbundle"
printf '%s\n' "cookie $mark" 'fatal core,signal' 'critical empty' 'informative none' 'params inherit,noorphan' >&8 || exit

stopping=''
while :; do
    trap 'stopping=yes' TERM INT                  # until we know which contract to stop
    adopt
    [ -n "$service" ] || start "$@"
    trap stop TERM INT
    [ -z "$stopping" ] || stop

    type=''
    until [ "$type" = empty ]; do
        read -r event <&9 || { say "ctfs has stopped"; exit 1; }
        eval "$event"
    done
    say "contract $ctid is empty"
    service=''
    echo abandon >"$contracts/$ctid/ctl"
    wait
    sleep 1                                       # a service that fails at once must not take a whole core
done
