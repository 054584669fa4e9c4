package io.ctfs.cli.device;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceTree.Node;
import io.ctfs.contract.Errno;
import io.ctfs.contract.FileRecord;
import io.ctfs.contract.NodeFlag;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;

/** One function of {@code cfgadm}, as commands to the nodes' {@code ctl} files. */
record Reconfiguration(Ctfs ctfs, String function, boolean force) {
  /** Returns whether it worked. If not, it has said why. */
  boolean perform(String path) throws CommandFailure, ContractException, InterruptedException {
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
          send(path, "insert disk-" + UUID.randomUUID());
          // A new devid is a repair, so the disk's flags are known only now.
          bringOnline(node(path));
        }
      }
      return true;
    } catch (ContractException e) {
      report(path, e);
      return false;
    }
  }

  private void configure(String path) throws ContractException, InterruptedException {
    if (isDisconnected(node(path))) {
      send(path, "connect");
    }
    send(path, "online");
  }

  private void remove(String path) throws ContractException, InterruptedException {
    takeDown(path, "offline");
    send(path, "remove");
  }

  /** Fills this slot, or each empty one directly below it. */
  private void insert(String path) throws CommandFailure, ContractException, InterruptedException {
    List<Node> removed =
        ctfs.deviceTree().nodes().stream()
            .filter(node -> node.status().flags().contains(NodeFlag.REMOVED))
            .toList();
    List<Node> slots = removed.stream().filter(node -> node.path().equals(path)).toList();
    if (slots.isEmpty()) {
      slots =
          removed.stream()
              .filter(node -> node.path().matches(Pattern.quote(path) + "/[^/]+"))
              .toList();
    }
    if (slots.isEmpty()) {
      throw new CommandFailure(
          "no disk has been removed from " + path + ", so none can be inserted");
    }
    for (Node slot : slots) {
      send(slot.path(), "insert");
      bringOnline(slot);
    }
  }

  private void bringOnline(Node slot) throws ContractException, InterruptedException {
    if (!slot.status().flags().contains(NodeFlag.RETIRED) && !isDisconnected(slot)) {
      send(slot.path(), "online");
    }
  }

  private static boolean isDisconnected(Node node) {
    return node.properties().is("receptacle", "disconnected");
  }

  /** The node as it is now. One that is pulled out keeps its place in the tree. */
  private Node node(String path) throws ContractException {
    return ctfs.deviceTree().find(path).orElseThrow();
  }

  private void takeDown(String path, String verb) throws ContractException, InterruptedException {
    send(path, force ? verb + " force" : verb);
  }

  private void send(String path, String line) throws ContractException, InterruptedException {
    DeviceControl.send(ctfs, "cfgadm", path, line);
  }

  private void report(String path, ContractException e) throws ContractException {
    List<FileRecord> refusals =
        e.errno() != Errno.EBUSY
            ? List.of()
            : OfflineReport.last(ctfs, path).withRole("vetoed").stream()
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
                  "/devices" + party.text("node"),
                  party.text("who") + ": " + party.text("reason")));
    }
  }
}
