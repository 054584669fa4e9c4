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

  /** One open, from its registration to the removal of that. */
  private final class Below {
    private final String name;
    private final LdiHandle handle;
    private final List<LdiHandle.Registration> registrations;

    Below(String name, LdiHandle handle) throws LdiException {
      this.name = name;
      this.handle = handle;
      this.registrations =
          List.of(
              handle.register(LdiEvent.OFFLINE, (h, event) -> answer(), this::finalized),
              handle.register(LdiEvent.DEVICE_REMOVE, null, (h, event, happened) -> reopen()));
    }

    private LdiResult answer() {
      LdiResult result = LdiResult.SUCCESS;
      if (role == Role.RELAYING) {
        run.transcript().saw(Sight.RELAYED_QUESTION);
        result = context.notifyConsumers("a", LdiEvent.OFFLINE);
      } else if (role == Role.VETOING || (role == Role.FICKLE && questions++ % 2 == 0)) {
        result = LdiResult.failure("it is needed");
      }
      if (result.veto().isPresent()) {
        run.vetoes().vetoing(handle.path(), context.path()).run();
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
        context.finalizeConsumers("a", event, happened);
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
