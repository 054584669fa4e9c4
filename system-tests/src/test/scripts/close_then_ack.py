"""Closes and acks as fast as it can, and counts the outcomes: close_then_ack.py MOUNT NODE N."""
import collections
import os
import sys

mount, node, rounds = sys.argv[1:]
contracts = f"{mount}/contract/device"
template = os.open(f"{contracts}/template", os.O_RDWR)
events = os.open(f"{contracts}/pbundle", os.O_RDONLY)
faults = os.open(f"{mount}/fm/ctl", os.O_WRONLY)
node_ctl = os.open(f"{mount}/devices{node}/ctl", os.O_WRONLY)
status = os.open(f"{mount}/devices{node}/status", os.O_RDONLY)


def pairs(text):
    return dict(pair.split("=") for pair in text.decode().split())


outcomes = collections.Counter()
os.write(template, b"activate")
for _ in range(int(rounds)):
    device = os.open(f"{mount}/devices{node}:a", os.O_RDWR)
    os.write(faults, f"fault fault.io.test {node}".encode())
    proposal = pairs(os.read(events, 4096))
    ctl = os.open(f"{contracts}/{proposal['ctid']}/ctl", os.O_WRONLY)
    ack = f"ack {proposal['evid']}".encode()
    os.close(device)
    os.write(ctl, ack)
    end = pairs(os.read(events, 4096))
    outcomes[f"newct={end['newct']} flags={pairs(os.pread(status, 4096, 0))['flags']}"] += 1
    os.write(ctl, b"abandon")
    os.close(ctl)
    os.write(node_ctl, b"unretire")
for outcome, count in outcomes.items():
    print(count, outcome)
