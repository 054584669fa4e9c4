#!/bin/sh
# Holds a disk under a contract, and lets go of it when it is to go offline. Needs only the shell.
# Try: sh hold-disk.sh &  then  echo retire >/system/devices/pci@0/scsi@1/sd@1,0/ctl
# shellcheck disable=SC2154 # eval sets type, ctid and evid

exec 3<>/system/contract/device/template 4</system/contract/device/pbundle
echo activate >&3
exec 5<>/system/dev/dsk/c1t1d0s0                  # this open creates the contract
while read -r event <&4; do                       # ctid=2 evid=1 cttype=device type=offline flags=neg
    eval "$event"
    case $type in
    offline) exec 5>&-; echo "ack $evid" >"/system/contract/device/$ctid/ctl" ;;
    negend)  echo abandon >"/system/contract/device/$ctid/ctl"; break ;;
    esac
done
