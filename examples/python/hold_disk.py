#!/usr/bin/env python3
"""Writes to a disk under a contract, and lets go of it when it is to go offline.

Try: hold_disk.py /system/dev/dsk/c1t1d0s0 &
then: ctfs inject fault.io.disk.predictive-failure c1t1d0s0
"""
import os
import select
import sys
from pathlib import Path
from urllib.parse import unquote

CONTRACTS = Path("/system/contract/device")


def parse(record: bytes) -> dict[str, str]:
    pairs = (word.partition("=") for word in record.decode().split())
    return {key: unquote(value) for key, _, value in pairs}


def hold(path: str) -> None:
    events = os.open(CONTRACTS / "pbundle", os.O_RDONLY)
    (CONTRACTS / "template").write_text("activate")
    disk = open(path, "r+b", buffering=0)  # This open writes the contract.
    (CONTRACTS / "template").write_text("clear")
    print("holding", path, flush=True)

    while True:
        if not select.select([events], [], [], 1)[0]:
            if not disk.closed:
                disk.write(b"another second of work\n")
            continue
        event = parse(os.read(events, 1024))
        print(event["type"], flush=True)
        ctl = CONTRACTS / event["ctid"] / "ctl"
        if event["type"] == "offline":
            disk.close()
            ctl.write_text(f"ack {event['evid']}")
        elif event["type"] == "negend":
            ctl.write_text("abandon")
            return


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: hold_disk.py DISK")
    try:
        hold(sys.argv[1])
    except OSError as error:
        sys.exit(f"hold_disk.py: {error}")
