package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** The words in which the rule tests are written. A subclass can move them to another rig. */
public abstract class Scenario {
  protected static final String TYPE = "contract/device/";

  protected Rig rig;
  protected Task root;

  /** A nexus over the next three. */
  protected String bus;

  /** A disk with minors "a", for anyone, and "b", for root. */
  protected String disk;

  /** A self-identifying disk, whose name starts with the first one's. */
  protected String otherDisk;

  protected String widget;

  protected Rig newRig(Setup setup) {
    return new KernelRig(setup);
  }

  @BeforeEach
  void bootUsualMachine() {
    boot(Setup.USUAL);
  }

  @AfterEach
  void shutDown() {
    if (rig != null) {
      rig.close();
      rig = null;
    }
  }

  protected void boot(Setup setup) {
    shutDown();
    use(newRig(setup));
  }

  protected void use(Rig other) {
    rig = other;
    root = rig.spawn(Setup.ROOT);
    bus = "/bus@" + rig.bus();
    disk = bus + "/sd@1";
    otherDisk = bus + "/sd@10";
    widget = bus + "/widget@2";
  }

  protected void restart(Setup setup) {
    rig.restart(setup);
    root = rig.spawn(Setup.ROOT);
  }

  /** A process with a device open under a contract. {@code events} is its pbundle. */
  protected record Holding(Task task, String id, Fd device, Fd events, Fd ctl) {
    public String file(String name) {
      return TYPE + id + "/" + name;
    }

    public Map<String, String> status() {
      return task.record(file("status"));
    }

    /** Waits for the proposal to go offline, and returns its id. */
    public String proposal() {
      Map<String, String> event = events.event();
      assertThat(event)
          .containsEntry("ctid", id)
          .containsEntry("type", "offline")
          .containsEntry("flags", "neg");
      return event.get("evid");
    }

    public void answer(String verb) {
      ctl.write(verb + " " + proposal());
    }

    public void releaseAndAgree() {
      String proposal = proposal();
      device.close();
      ctl.write("ack " + proposal);
    }

    /** Waits for NEGEND, and returns whether it says that the device went offline. */
    public boolean wentOffline() {
      Map<String, String> event = events.event();
      assertThat(event).containsEntry("type", "negend");
      assertThat(event.get("newct")).isIn("0", id);
      return event.get("newct").equals("0");
    }
  }

  protected Holding hold(String node, String... terms) {
    return hold(rig.spawn(Setup.ROOT), node, terms);
  }

  protected Holding hold(Task task, String node, String... terms) {
    Fd events = task.open(TYPE + "pbundle", "rw");
    try (Fd template = template(task, terms)) {
      template.write("activate");
      Fd device = task.open(minor(node), "rw");
      template.write("clear");
      String id = task.record(TYPE + "latest").get("id");
      return new Holding(task, id, device, events, task.open(TYPE + id + "/ctl", "w"));
    }
  }

  protected static Fd template(Task task, String... terms) {
    Fd template = task.open(TYPE + "template", "rw");
    for (String term : terms) {
      template.write(term);
    }
    return template;
  }

  /** The file of a node's minor "a", or of the minor that is named. */
  protected static String minor(String node) {
    return "devices" + node + (node.contains(":") ? "" : ":a");
  }

  /** Writes to a node's ctl, and waits for the outcome. */
  protected void change(String node, String command) {
    root.echo("devices" + node + "/ctl", command);
  }

  /** Starts a change on another thread. The result is "ok" or the errno. */
  protected CompletableFuture<String> start(String node, String command) {
    Task thread = root.thread();
    Fd ctl = thread.open("devices" + node + "/ctl", "w");
    return background(thread, () -> ctl.call(command));
  }

  /**
   * Starts a call, and returns once it has ended or is blocked. The result is "ok" or the errno. On
   * a mount the daemon may not have seen a blocked call yet, so a later call can overtake it.
   */
  protected static CompletableFuture<String> background(Task thread, Runnable call) {
    CompletableFuture<String> result =
        CompletableFuture.supplyAsync(
            () -> outcome(call), task -> Threads.start("background", task));
    eventually(() -> assertThat(result.isDone() || thread.isBlocked()).isTrue());
    return result.orTimeout(Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  protected static String outcome(Runnable call) {
    try {
      call.run();
      return "ok";
    } catch (Refused e) {
      return e.getMessage();
    }
  }

  protected static void assertErrno(String errno, Runnable call) {
    assertThat(outcome(call)).isEqualTo(errno);
  }

  protected static void eventually(ThrowingRunnable assertion) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .atMost(Rig.PATIENCE)
        .untilAsserted(assertion);
  }

  /** A node's state and flags, as in "degraded retired,fenced,degraded". */
  protected String condition(String node) {
    Map<String, String> status = root.record("devices" + node + "/status");
    return status.get("state") + " " + status.get("flags");
  }

  /** The stored paths on this test's bus. */
  protected List<String> stored() {
    return rig.stateFile("retire_store")
        .lines()
        .filter(line -> (line + "/").startsWith("path=" + bus + "/"))
        .map(line -> line.substring("path=".length()))
        .toList();
  }

  protected List<String> log(Task reader) {
    return reader.cat("ctfs/log").lines().map(line -> Fd.pairs(line).get("message")).toList();
  }

  /** Degrades the disk and restores it, which sends up to two events. */
  protected void flap() {
    change(disk, "degrade");
    change(disk, "undegrade");
  }
}
