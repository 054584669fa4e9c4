"""Prints each key that the commands write with --json, and its type: json_keys.py MOUNT.

The commands are taken from the PATH. The mount must be of a fresh sample machine.
"""
import json
import os
import subprocess
import sys
import tempfile

mount = os.environ["CTFS_MOUNT"] = sys.argv[1]
DISK = "/pci@0/scsi@1/sd@1,0"
facts = set()


def note(name, value):
    if isinstance(value, dict):
        for key, member in value.items():
            note(f"{name}.{key}", member)
    elif isinstance(value, list):
        for item in value:
            note(name + "[]", item)
    else:
        facts.add(f"{name} {type(value).__name__}")


def run(command):
    return subprocess.run(command.split(), stdout=subprocess.PIPE, check=True, text=True).stdout


def listing(command):
    for line in run(command + " --json").splitlines():
        note(command.replace(" ", "_") + ":", json.loads(line))


def tell(name, commands):
    with open(f"{mount}/{name}", "w") as file:
        file.write(commands + "\n")


def latest(kind):
    with open(f"{mount}/contract/{kind}/latest") as file:
        return file.readline().strip().removeprefix("id=")


def watch(contract, last_type, then=lambda event: None):
    """The events are critical, so they stay queued until ctwatch has started."""
    command = ["ctwatch", "-f", "--json", contract]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as watcher:
        for event in map(json.loads, watcher.stdout):
            note(f"ctwatch:{event['type']}", event)
            then(event)
            if event["type"] == last_type:
                break
        watcher.kill()


def answer(event):
    if event["type"] == "offline":
        tell(f"contract/device/{event['ctid']}/ctl", f"ack {event['evid']}")


tell("contract/process/template", "critical empty,fork,exit,signal\nactivate")
member = subprocess.Popen(["sh", "-c", "(exit 3); echo; exec sleep 600"], stdout=subprocess.PIPE)
tell("contract/process/template", "clear")
process_contract = latest("process")
tell("contract/device/template", f"minor {DISK}:a\naset online,degraded\ncreate")
device_contract = latest("device")
member.stdout.readline()
listing("ctstat -v")
member.terminate()
member.wait()
watch(process_contract, "empty")

with open(f"{mount}/contract/device/{device_contract}/events"):
    run(f"ctfs inject ereport.io.scsi.disk.predictive-failure {DISK} lba=7")
    watch(device_contract, "negend", answer)
tell(f"devices{DISK}/ctl", "wait")
for lister in ("prtconf -v", "cfgadm -alv", "fmadm faulty -v", "fmadm config", "fmdump",
               "fmdump -e", "ctfs log", "ctfs status"):
    listing(lister)

with tempfile.TemporaryDirectory() as folder:
    test = ["ctfs", "crashtest", "--json", "--volume", "data", "--check", "test -e data/a"]
    report = subprocess.run([*test, "--", "touch", "data/a"], cwd=folder, stdout=subprocess.PIPE)
    note("ctfs_crashtest:", json.loads(report.stdout))
print("\n".join(sorted(facts)))
