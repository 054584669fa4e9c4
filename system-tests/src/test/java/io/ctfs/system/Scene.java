package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rules.Fd;
import io.ctfs.kernel.rules.Refused;
import io.ctfs.kernel.rules.Task;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;

/** One scene of the permission table, set on a mount. Closing it undoes whatever was done in it. */
final class Scene implements AutoCloseable {
  private static final String DISK = "/bus@0/disk@0";
  private static final String DISK_CTL = "devices" + DISK + "/ctl";

  private final Map<String, Task> cast;
  private final Task root;
  private final Map<String, String> values = new HashMap<>();
  private final Deque<Runnable> undo = new ArrayDeque<>();
  private Task holder;

  Scene(String name, Map<String, Task> actors) {
    cast = new HashMap<>(actors);
    root = actor("root");
    holder = actor(name.endsWith(" devices") ? "devices" : "holder");
    switch (name) {
      case "nothing" ->
          undo.push(
              () -> Puppet.call(root, "chown", "devices/bus@0/holders@0:a", OtherUsersIT.HOLDER));
      case "a refusal" -> {
        assertThatThrownBy(() -> holder.echo("proc/ctl", "holders-secret"))
            .isInstanceOf(Refused.class);
        assertThatThrownBy(() -> root.echo("proc/ctl", "roots-secret")).isInstanceOf(Refused.class);
      }
      case "a device contract" -> deviceContract();
      case "a proposal", "a proposal to devices" -> proposal();
      case "a process contract", "a process contract of devices" -> processContract(holder, "none");
      case "an empty contract" -> {
        processContract(holder, "none").exit(0);
        awaitEvent("process");
      }
      case "an inherited contract" -> inheritance();
      case "a disk" -> disk("wait");
      case "a degraded disk" -> disk("degrade");
      case "an offline disk" -> disk("offline");
      case "a disconnected disk" -> disk("disconnect");
      case "a removed disk" -> disk("remove");
      case "a faulty disk" -> {
        root.echo("fm/ctl", "fault fault.io.x " + DISK);
        disk("wait");
      }
      default -> throw new AssertionError("there is no scene '" + name + "'");
    }
  }

  Task actor(String name) {
    return cast.get(name);
  }

  Task holder() {
    return holder;
  }

  /** Who opens this file for others. */
  Task lender(String file) {
    return file.startsWith("contract/") || file.startsWith("ctfs/") ? holder : root;
  }

  /** Gives ID, EVID and PID their values. */
  String fill(String text) {
    String filled = text;
    for (var value : values.entrySet()) {
      filled = filled.replaceAll("\\b" + value.getKey() + "\\b", value.getValue());
    }
    return filled;
  }

  private void deviceContract() {
    holder.echo("contract/device/template", "minor " + DISK + ":a\ncreate");
    note(holder, "device");
  }

  private void proposal() {
    root.echo(DISK_CTL, "degrade\nundegrade");
    Task administrator = root.thread();
    undo.push(
        () -> {
          Child.until(() -> !root.cat("fm/why").contains("outcome=pending"));
          root.echo(DISK_CTL, "online");
        });
    deviceContract();
    Threads.start(
        "offline",
        () -> {
          attempt(() -> administrator.echo(DISK_CTL, "offline"));
          administrator.endThread();
        });
    awaitEvent("device");
  }

  /** Returns the first member. */
  private Task processContract(Task author, String parameters) {
    author.echo("contract/process/template", "params " + parameters + "\nactivate");
    Task member = author.fork();
    author.echo("contract/process/template", "clear");
    member.echo("contract/process/template", "clear");
    note(author, "process");
    undo.push(member::kill);
    values.put("PID", "" + member.pid());
    return member;
  }

  private void inheritance() {
    Task heir = processContract(holder, "regent");
    Task author = heir.fork();
    processContract(author, "inherit");
    author.exit(0);
    assertThat(root.record(fill("contract/process/ID/status"))).containsEntry("state", "inherited");
    holder = heir;
    cast.put("holder", heir);
  }

  private void note(Task author, String type) {
    String id = author.record("contract/" + type + "/latest").get("id");
    values.put("ID", id);
    undo.push(
        () -> {
          if (author.isAlive()) {
            attempt(() -> author.echo("contract/all/" + id + "/ctl", "abandon"));
          }
        });
  }

  private void awaitEvent(String type) {
    try (Fd events = holder.open(fill("contract/" + type + "/ID/events"), "r")) {
      values.put("EVID", events.call("reset\nnext critical").get("evid"));
    }
  }

  private void disk(String command) {
    root.echo(DISK_CTL, command);
    undo.push(
        () -> {
          attempt(() -> root.echo("fm/ctl", "repair " + DISK));
          attempt(() -> root.echo(DISK_CTL, "insert"));
          root.echo(DISK_CTL, "wait\nconnect\nonline\nundegrade\nio ok");
          assertThat(root.record("devices" + DISK + "/status")).containsEntry("flags", "none");
        });
  }

  private static void attempt(Runnable call) {
    try {
      call.run();
    } catch (Refused needless) {
      // What was tried in the scene has seen to it.
    }
  }

  @Override
  public void close() {
    while (!undo.isEmpty()) {
      undo.pop().run();
    }
  }
}
