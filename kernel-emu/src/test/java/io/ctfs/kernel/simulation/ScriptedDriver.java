package io.ctfs.kernel.simulation;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A layered driver that answers as its role says, and keeps its devices open when it can. */
public final class ScriptedDriver implements Driver {
  /** The kernel makes the instances, so this is how they find their run. */
  static final AtomicReference<Run> RUN = new AtomicReference<>();

  private final Run run = RUN.get();
  private final Map<String, Below> opened = new LinkedHashMap<>();
  private DriverContext context;
  private Role role;
  private int questions;
  private boolean detached;

  @Override
  public void attach(DriverContext given) throws IOException {
    context = given;
    role = Role.valueOf(given.property("role").get(0));
    openAll();
  }

  private void openAll() throws LdiException {
    for (String name : context.property("below")) {
      if (!opened.containsKey(name)) {
        LdiHandle handle;
        try {
          handle = context.openByName(name, Set.of(OpenFlag.READ));
        } catch (LdiException unavailable) {
          continue;
        }
        opened.put(name, new Below(name, handle));
      }
    }
  }

  @Override
  public void deviceAvailable(String nodePath) {
    try {
      openAll();
    } catch (LdiException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void detach() {
    detached = true;
    opened.values().forEach(below -> run.finalizes().waive(below.handle));
  }

  private String exported() {
    return context.property("exported").get(0);
  }

  /** One open, from its registration to the removal of that. */
  private final class Below {
    private final String name;
    private final LdiHandle handle;
    private final List<LdiHandle.Registration> registrations = new ArrayList<>();

    /** Whether its own consumers were asked the question that it awaits the outcome of. */
    private boolean relayed;

    Below(String name, LdiHandle handle) throws LdiException {
      this.name = name;
      this.handle = handle;
      run.finalizes().opened(handle);
      registrations.add(handle.register(LdiEvent.OFFLINE, (h, event) -> answer(), this::finalized));
      // The others learn of a removal as an offline.
      if (role != Role.AGREEING && role != Role.RELAYING) {
        registrations.add(
            handle.register(LdiEvent.DEVICE_REMOVE, null, (h, event, happened) -> reopen()));
      }
    }

    private LdiResult answer() {
      LdiResult result = LdiResult.SUCCESS;
      boolean surprise = run.boot().toldOfASurprise;
      if (surprise) {
        run.transcript().saw(Sight.DRIVER_TOLD_UNASKED);
      }
      if (role == Role.RELAYING) {
        run.transcript().saw(Sight.RELAYED_QUESTION);
        result = context.notifyConsumers(exported(), LdiEvent.OFFLINE);
        relayed = !surprise && result.veto().isEmpty();
      } else if (role == Role.VETOING || (role == Role.FICKLE && questions++ % 2 == 0)) {
        result = LdiResult.failure("it is needed");
      }
      if (result.veto().isPresent()) {
        if (!surprise) {
          run.vetoes().vetoing(handle.path(), context.path()).run();
        }
      } else if (!detached && opened.get(name) == this) {
        run.finalizes().agreed(handle, context.path(), run.boot().clock().attended());
        if (role != Role.CLINGING) {
          handle.close();
        }
      }
      return result;
    }

    private void finalized(@Nullable LdiHandle open, LdiEvent event, boolean happened)
        throws LdiException {
      if (!detached) {
        run.finalizes().finalized(handle, open != null);
      }
      if (role == Role.RELAYING) {
        run.departures().relaying(relayed);
        relayed = false;
        context.finalizeConsumers(exported(), event, happened);
      }
      if (open == null) {
        reopen();
      }
    }

    private void reopen() throws LdiException {
      registrations.forEach(LdiHandle.Registration::remove);
      run.finalizes().waive(handle);
      handle.close();
      opened.remove(name, this);
      openAll();
    }
  }

  @Override
  public long size(String minor) {
    return 512;
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) {}

  @Override
  public void write(String minor, ByteBuffer from, long offset) {}

  @Override
  public void sync(String minor) {}
}
