#!/usr/bin/env python3
"""Writes to a disk from asyncio, lets go when it is to go offline, and goes on if it stays.

Try: hold_disk_asyncio.py "$(ctfs where)/dev/dsk/c1t1d0s0" &
then: cfgadm -c unconfigure c1t1d0
"""
import asyncio
import contextlib
import os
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


async def next_event(events: int) -> dict[str, str]:
    """Waits in the event loop. An event file can be polled, and each read gives one record."""
    loop = asyncio.get_running_loop()
    while True:
        with contextlib.suppress(BlockingIOError):
            pairs = (word.partition("=") for word in os.read(events, 4096).decode().split())
            return {key: unquote(value) for key, _, value in pairs}
        readable = asyncio.Event()
        loop.add_reader(events, readable.set)
        try:
            await readable.wait()
        finally:
            loop.remove_reader(events)


def open_under_contract(contracts: Path, path: str) -> int:
    """An active template belongs to a thread, so these steps stay together, with no await."""
    (contracts / "template").write_text("activate")
    try:
        disk = os.open(path, os.O_RDWR)
    finally:
        (contracts / "template").write_text("clear")
    try:
        (contracts / "latest").read_text()
    except ProcessLookupError:
        raise OSError(f"{path} is no disk of this ctfs") from None
    return disk


async def work(disk: int, stop: asyncio.Event) -> None:
    """Writes until it is stopped, and closes the disk. A disk can stall, so threads do the I/O."""
    try:
        while not stop.is_set():
            await asyncio.to_thread(os.pwrite, disk, b"another second of work\n", 0)
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(stop.wait(), 1)
        await asyncio.to_thread(os.fsync, disk)
    except OSError as error:
        print("the disk has failed:", error.strerror, flush=True)
    finally:
        os.close(disk)


async def hold(path: str) -> None:
    contracts = find_mount() / "contract/device"
    events = os.open(contracts / "pbundle", os.O_RDONLY | os.O_NONBLOCK)
    while True:
        stop = asyncio.Event()
        worker = asyncio.create_task(work(open_under_contract(contracts, path), stop))
        print("holding", path, flush=True)
        while (event := await next_event(events))["type"] != "negend":
            print(event["type"], flush=True)
            if event["type"] == "offline":
                stop.set()
                await worker  # Cancelling it would leave its thread in the middle of a write.
                (contracts / event["ctid"] / "ctl").write_text(f"ack {event['evid']}")
        (contracts / event["ctid"] / "ctl").write_text("abandon")
        if event["newct"] == "0":
            print("the disk has gone", flush=True)
            return
        print("the disk stays", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: hold_disk_asyncio.py DISK")
    try:
        asyncio.run(hold(sys.argv[1]))
    except OSError as error:
        sys.exit(f"hold_disk_asyncio.py: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
