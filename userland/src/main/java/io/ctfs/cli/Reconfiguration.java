package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Errno;
import io.ctfs.kernel.base.SetupException;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One function of {@code cfgadm}, as commands to the nodes' {@code ctl} files. */
record Reconfiguration(MountView mount, String function, boolean force) {
  /** Returns whether it worked. If not, it has said why. */
  boolean perform(String path) throws SetupException, InterruptedException {
    try {
      switch (function) {
        case "configure" -> configure(path);
        case "unconfigure" -> takeDown(path, "offline");
        case "disconnect" -> takeDown(path, "disconnect");
        case "connect" -> send(path, "connect");
        case "remove_device" -> remove(path);
        case "insert_device" -> insert(path);
        default -> {
          remove(path);
          send(path, "insert", "disk-" + UUID.randomUUID());
          // A new devid is a repair, so the disk's flags are known only now.
          for (Row slot : nodes().filter(node -> node.is("path", path)).toList()) {
            bringOnline(slot);
          }
        }
      }
      return true;
    } catch (ContractException e) {
      report(path, e);
      return false;
    }
  }

  private void configure(String path)
      throws ContractException, SetupException, InterruptedException {
    if (nodes().anyMatch(node -> node.is("path", path) && node.is("receptacle", "disconnected"))) {
      send(path, "connect");
    }
    send(path, "online");
  }

  private void remove(String path) throws ContractException, SetupException, InterruptedException {
    takeDown(path, "offline");
    send(path, "remove");
  }

  /** Fills this slot, or each empty one directly below it. */
  private void insert(String path) throws ContractException, SetupException, InterruptedException {
    List<Row> removed = nodes().filter(node -> node.set("flags").contains("removed")).toList();
    List<Row> slots = removed.stream().filter(node -> node.is("path", path)).toList();
    if (slots.isEmpty()) {
      slots =
          removed.stream()
              .filter(node -> node.get("path").matches(Pattern.quote(path) + "/[^/]+"))
              .toList();
    }
    if (slots.isEmpty()) {
      throw new SetupException(
          "no disk has been removed from " + path + ", so none can be inserted");
    }
    for (Row slot : slots) {
      send(slot.get("path"), "insert");
      bringOnline(slot);
    }
  }

  private void bringOnline(Row slot)
      throws ContractException, SetupException, InterruptedException {
    if (!slot.set("flags").contains("retired") && !slot.is("receptacle", "disconnected")) {
      send(slot.get("path"), "online");
    }
  }

  private Stream<Row> nodes() throws SetupException {
    return new DeviceNames(mount).nodes().stream();
  }

  private void takeDown(String path, String verb)
      throws ContractException, SetupException, InterruptedException {
    send(path, verb, force ? new Object[] {"force"} : new Object[0]);
  }

  private void send(String path, String verb, Object... arguments)
      throws ContractException, SetupException, InterruptedException {
    Waiting.forCommand(mount, path, "devices" + path + "/ctl", verb, arguments);
  }

  private void report(String path, ContractException e) throws SetupException {
    List<Row> refusals =
        e.errno() != Errno.EBUSY
            ? List.of()
            : Why.of(mount, path).withRole("vetoed").stream()
                .filter(party -> party.is("framework", "rcm"))
                .toList();
    if (refusals.isEmpty()) {
      String errno =
          e.errno() == Errno.EBUSY
              ? "Device busy"
              : e.errno() == Errno.EPERM ? "Insufficient privileges" : "No such device or address";
      System.err.printf(
          "cfgadm: Hardware specific failure: failed to %s SCSI device: %s%n  %s%n",
          function.replace("_device", ""), errno, e.getMessage());
    } else {
      String table = "%-30s  %s%n";
      System.err.printf(
          "cfgadm: Component system is busy, try again: failed to offline: %n" + table + table,
          "Resource",
          "Information",
          "-".repeat(30),
          "-".repeat(30));
      refusals.forEach(
          party ->
              System.err.printf(
                  table,
                  "/devices" + party.get("node"),
                  party.get("who") + ": " + party.get("reason")));
    }
  }
}
