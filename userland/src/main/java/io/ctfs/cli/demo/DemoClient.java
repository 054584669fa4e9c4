package io.ctfs.cli.demo;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceContracts;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.HeldDevice;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;

/** One of the demo's programs. It uses a disk under a contract, and says what it does. */
public final class DemoClient implements Runnable {
  /** How much each writes. */
  static final int DATA_SIZE = 1 << 20;

  /** Starts the line that a client says when it has written its data and is listening. */
  static final String READY = "opens ";

  /** Starts the line that a client says when it has heard the last of its contract. */
  static final String DONE = "hears that the disk is offline";

  /** Starts the line that a client says when its disk is degraded. */
  static final String DEGRADED = "hears that the disk is degraded";

  /** A program, its disk, and what it does when that is to go offline. */
  enum Role {
    /** Closes the disk and agrees. */
    BACKUP(1, 1),
    /** Vetoes. */
    DATABASE(3, 0),
    /** Agrees, but has a job to finish first. */
    INDEXER(3, 1);

    private final int controller;
    private final int target;

    Role(int controller, int target) {
      this.controller = controller;
      this.target = target;
    }

    String title() {
      return name().toLowerCase(Locale.ROOT);
    }

    String node() {
      return "/pci@0/scsi@" + controller + "/sd@" + target + ",0";
    }

    String disk() {
      return "c" + controller + "t" + target + "d0s0";
    }

    String link() {
      return "dev/dsk/" + disk();
    }

    /** What it writes: the same bytes on every run, so that the demo can check them. */
    ByteBuffer data() {
      byte[] bytes = new byte[DATA_SIZE];
      new Random(title().hashCode()).nextBytes(bytes);
      return ByteBuffer.wrap(bytes);
    }
  }

  private final Role role;
  private final Ctfs ctfs;
  private final Consumer<String> lines;
  private boolean jobFinished;

  DemoClient(Role role, Ctfs ctfs, Consumer<String> lines) {
    this.role = role;
    this.ctfs = ctfs;
    this.lines = lines;
  }

  /** Takes the mount point and the role. */
  public static void main(String[] args) throws ContractException {
    new DemoClient(Role.valueOf(args[1]), Ctfs.connect(Path.of(args[0])), System.out::println)
        .run();
  }

  @Override
  public void run() {
    DeviceContracts contracts = ctfs.deviceContracts();
    try (var events = contracts.processBundle();
        var template = contracts.template();
        var held = template.open(role.link(), Device.Access.READ_WRITE)) {
      held.device().write(role.data(), 0);
      held.device().sync();
      say(READY + role.disk() + " under contract " + held.contract().id() + ", and writes 1 MiB");
      while (handle(events.take(), held)) {
        // Each event is dealt with as it comes.
      }
    } catch (ContractException | InterruptedException e) {
      say("fails: " + e.getMessage());
    }
  }

  /** Returns whether more events will come. */
  private boolean handle(DeviceEvent event, HeldDevice held) throws ContractException {
    if (event instanceof DeviceEvent.Proposed proposal) {
      answer(proposal, held);
    } else if (event instanceof DeviceEvent.NegotiationEnded end) {
      held.contract().ack(end);
      if (end.happened()) {
        say(DONE + ", and leaves");
        return false;
      }
    } else {
      say(DEGRADED + (role == Role.INDEXER ? finishJob(held.device()) : ", and carries on"));
    }
    return true;
  }

  private void answer(DeviceEvent.Proposed proposal, HeldDevice held) throws ContractException {
    if (role == Role.DATABASE) {
      say("has its only copy there, and answers nack");
      held.contract().nack(proposal);
      return;
    }
    if (role == Role.INDEXER && !jobFinished) {
      say("is in mid-job: it answers ack, but keeps the disk open");
    } else {
      held.device().close();
      say("closes the disk, and answers ack");
    }
    held.contract().ack(proposal);
  }

  private String finishJob(Device device) throws ContractException {
    device.write(role.data(), DATA_SIZE);
    device.sync();
    jobFinished = true;
    return ", and writes its last 1 MiB behind the fence";
  }

  private void say(String what) {
    lines.accept(Instant.now() + " " + what);
  }
}
