#!/bin/sh
# Holds a disk under a contract, and lets go of it when it is to go offline. Needs only the shell.
# Try: sh hold-disk.sh &  then  ctfs inject fault.io.disk.predictive-failure c1t1d0s0
# shellcheck disable=SC2154 # eval sets type, ctid and evid
ctfs=${CTFS_MOUNT:-/system}
[ -d "$ctfs/contract" ] || ctfs=$(ctfs where) || exit
contracts=$ctfs/contract/device

exec 3<>"$contracts/template" 4<"$contracts/pbundle"
echo activate >&3
exec 5<>"$ctfs/dev/dsk/c1t1d0s0"                  # this open creates the contract
while read -r event <&4; do                       # ctid=2 evid=1 cttype=device type=offline flags=neg
    eval "$event"
    case $type in
    offline) exec 5>&-; echo "ack $evid" >"$contracts/$ctid/ctl" ;;
    negend)  echo abandon >"$contracts/$ctid/ctl"; break ;;
    esac
done
