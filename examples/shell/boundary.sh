#!/bin/sh
# Runs a command inside a fault boundary, with nothing but the shell: if one of its processes crashes, all
# are killed. It returns when the last has gone, with the command's status, or with 1 if that is 0 after a crash.
# Try: sh boundary.sh sh -c 'sleep 600 & kill -ABRT $$'
# shellcheck disable=SC2154 # eval sets type and pid
[ $# -gt 0 ] || { echo "usage: boundary.sh COMMAND..." >&2; exit 2; }
ctfs=${CTFS_MOUNT:-/system}
[ -d "$ctfs/contract" ] || ctfs=$(ctfs where) || exit
contracts=$ctfs/contract/process

exec 8<>"$contracts/template" 9<"$contracts/pbundle"
printf '%s\n' 'fatal core' 'critical empty,core' 'params noorphan' activate >&8 || exit
(exec "$@" 8>&- 9<&-)                             # this fork creates the contract; with &, it would lose its input
result=$?
echo clear >&8
read -r _ <"$contracts/latest" || exit            # with no contract, no event would ever come

while read -r event <&9; do
    eval "$event"
    case $type in
    core)
        echo "process $pid crashed; the rest are killed" >&2
        [ "$result" != 0 ] || result=1 ;;
    empty) exit "$result" ;;
    esac
done
exit 1
