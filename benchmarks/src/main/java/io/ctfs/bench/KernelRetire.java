package io.ctfs.bench;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.host.VirtualClock;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.UUID;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/**
 * A retire negotiation on the kernel's file tree, all on one thread: where the retire would sleep,
 * the holder answers.
 */
@State(Scope.Thread)
public class KernelRetire implements Request, Sleeper {
  private static final String DISK = "/pci@0/scsi@1/sd@1,0";

  private final Kernel kernel;
  private final Caller caller;
  private final OpenFile template;
  private final OpenFile events;
  private final OpenFile node;
  private boolean woken;

  @SuppressWarnings("this-escape") // The subclasses that JMH makes add only padding.
  public KernelRetire() {
    try {
      var processes = new SimulatedHost(false);
      kernel = boot(processes);
      processes.reportTo(kernel.processEvents());
      SimulatedHost.Simulated holder = processes.spawn("holder", 0);
      caller = holder.caller(holder.pid());
      template = open("contract/device/template", OpenMode.READ_WRITE);
      events = open("contract/device/pbundle", OpenMode.READ);
      node = open("devices" + DISK + "/ctl", OpenMode.WRITE);
      call(template, "minor " + DISK + ":a");
    } catch (SetupException | ErrnoException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Kernel boot(SimulatedHost processes) throws SetupException {
    return new Kernel(
        new Kernel.Settings(
            MachineFile.sample(),
            RetirePolicy.DEFAULT,
            Timing.DEFAULT,
            false,
            0,
            0,
            new TextRecord()),
        new Kernel.Host(
            new VirtualClock(Instant.EPOCH),
            Runnable::run,
            new MemoryStorage(),
            processes,
            ScriptHost.NONE,
            UUID::randomUUID,
            () -> {}));
  }

  @Benchmark
  public void negotiate() throws ErrnoException {
    call(template, "create");
    call(node, "retire");
    TextRecord end = TextRecord.parse(call(events, "next nowait"));
    if (!end.get("newct").equals("0")) {
      throw new IllegalStateException("the disk did not go offline");
    }
    answer(end, "\nabandon");
    call(node, "unretire");
  }

  @Override
  public void sleep(Patience patience) throws ErrnoException {
    if (!woken) {
      answer(TextRecord.parse(call(events, "next nowait")), "");
    }
  }

  private void answer(TextRecord event, String more) throws ErrnoException {
    OpenFile ctl = open("contract/device/" + event.get("ctid") + "/ctl", OpenMode.WRITE);
    call(ctl, "ack " + event.get("evid") + more);
    ctl.close();
  }

  private OpenFile open(String path, OpenMode mode) throws ErrnoException {
    return kernel.files().open(this, path, mode);
  }

  private String call(OpenFile file, String commands) throws ErrnoException {
    return file.call(this, commands);
  }

  @Override
  public Caller caller() {
    return caller;
  }

  @Override
  public Sleeper sleeper() {
    woken = false;
    return this;
  }

  @Override
  public void wake() {
    woken = true;
  }
}
