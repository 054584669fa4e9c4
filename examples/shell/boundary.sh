#!/bin/sh
# Runs a command inside a fault boundary, with nothing but the shell: if one of its processes crashes, all
# are killed. It returns when the last has gone. Try: sh boundary.sh sh -c 'sleep 600 & kill -ABRT $$'
# shellcheck disable=SC2154 # eval sets type and pid
ctfs=${CTFS_MOUNT:-/system}
[ -d "$ctfs/contract" ] || ctfs=$(ctfs where) || exit
contracts=$ctfs/contract/process

exec 3<>"$contracts/template" 4<"$contracts/pbundle"
printf '%s\n' 'fatal core' 'critical empty,core' 'params noorphan' activate >&3 || exit
"$@" 3>&- 4<&- &                                  # this fork creates the contract
echo clear >&3

status=0
while read -r event <&4; do
    eval "$event"
    case $type in
    core) echo "process $pid crashed; the rest are killed" >&2; status=1 ;;
    empty) exit $status ;;
    esac
done
exit 1
