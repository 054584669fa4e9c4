#!/usr/bin/env python3
"""Writes to a disk under a contract, and lets go of it when it is to go offline.

Try: hold_disk.py "$(ctfs where)/dev/dsk/c1t1d0s0" &
then: ctfs inject fault.io.disk.predictive-failure c1t1d0s0
"""
import os
import select
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote


def find_mount() -> Path:
    usual = Path(os.environ.get("CTFS_MOUNT") or "/system")
    if (usual / "contract").is_dir():
        return usual
    found = subprocess.run(["ctfs", "where"], stdout=subprocess.PIPE, text=True, check=False)
    if found.returncode:
        sys.exit(1)
    return Path(found.stdout.rstrip("\n"))


def parse(record: bytes) -> dict[str, str]:
    pairs = (word.partition("=") for word in record.decode().split())
    return {key: unquote(value) for key, _, value in pairs}


def hold(path: str) -> None:
    contracts = find_mount() / "contract/device"
    events = os.open(contracts / "pbundle", os.O_RDONLY)
    (contracts / "template").write_text("activate")
    disk = open(path, "r+b", buffering=0)  # This open writes the contract.
    (contracts / "template").write_text("clear")
    print("holding", path, flush=True)

    while True:
        if not select.select([events], [], [], 1)[0]:
            if not disk.closed:
                disk.write(b"another second of work\n")
            continue
        event = parse(os.read(events, 1024))
        print(event["type"], flush=True)
        ctl = contracts / event["ctid"] / "ctl"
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
