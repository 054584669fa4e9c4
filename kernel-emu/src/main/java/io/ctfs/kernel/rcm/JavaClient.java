package io.ctfs.kernel.rcm;

import io.ctfs.driver.RcmClient;
import io.ctfs.driver.RcmFlag;
import io.ctfs.driver.RcmResult;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.ldi.DriverLoader;
import io.ctfs.kernel.machine.DriverSpec;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** An {@code [[rcm_client]]} of the machine file. Whatever it throws is a veto, or is logged. */
final class JavaClient implements Client, RcmClient.Context {
  private interface Notice {
    void give() throws IOException;
  }

  private final DriverSpec spec;
  private final Consumer<String> log;
  private final RcmClient code;
  private volatile List<String> resources = List.of();

  private JavaClient(DriverSpec spec, RcmClient code, Consumer<String> log) {
    this.spec = spec;
    this.code = code;
    this.log = log;
  }

  static Callable<RcmClient> load(DriverSpec spec) throws SetupException {
    return DriverLoader.load(spec, RcmClient.class, "RCM client");
  }

  /** Makes the instance. Called without the lock. */
  static JavaClient attach(DriverSpec spec, Consumer<String> log) throws SetupException {
    Callable<RcmClient> factory = load(spec);
    try {
      var client = new JavaClient(spec, factory.call(), log);
      client.code.attach(client);
      return client;
    } catch (Exception | LinkageError e) {
      throw new SetupException(
          spec.origin()
              + ": the RCM client "
              + spec.className()
              + " cannot attach: "
              + (e instanceof IOException
                  ? e.getMessage()
                  : Objects.requireNonNullElse(e.getCause(), e)));
    }
  }

  /** If the client fails to say, it keeps guarding what it last named. */
  List<Interest> interests() {
    try {
      give("resources", () -> resources = List.copyOf(code.resources()));
    } catch (ErrnoException e) {
      log(e.why());
    }
    return resources.stream().map(resource -> new Interest(this, resource)).toList();
  }

  @Override
  public List<String> property(String name) {
    return spec.properties().getOrDefault(name, List.of());
  }

  @Override
  public void log(String message) {
    log.accept(label() + " " + message);
  }

  @Override
  public String label() {
    return "client " + spec.className();
  }

  @Override
  public Optional<Duration> timeLimit() {
    return Optional.empty();
  }

  @Override
  public Optional<String> requestOffline(
      String resource, Set<RcmFlag> flags, Dependents dependents) {
    Set<RcmFlag> shown = EnumSet.noneOf(RcmFlag.class);
    shown.addAll(flags);
    if (flags.contains(RcmFlag.QUERY)) {
      shown.remove(RcmFlag.FORCE);
    }
    var caller = new AtomicReference<@Nullable Thread>(Thread.currentThread());
    try {
      RcmResult result =
          code.requestOffline(
              resource,
              shown,
              other -> {
                if (!Thread.currentThread().equals(caller.get())) {
                  throw new IllegalStateException(
                      "dependents can be asked only within requestOffline");
                }
                return dependents
                    .requestOffline(other)
                    .map(RcmResult::failure)
                    .orElse(RcmResult.SUCCESS);
              });
      return result == null ? Optional.of("its requestOffline returned null") : result.veto();
    } catch (IOException | RuntimeException | Error e) {
      return Optional.of("its requestOffline threw " + e);
    } finally {
      caller.set(null);
    }
  }

  @Override
  public void notifyOnline(String resource, Set<RcmFlag> flags) throws ErrnoException {
    give("notifyOnline", () -> code.notifyOnline(resource, flags));
  }

  @Override
  public void notifyRemove(String resource, Set<RcmFlag> flags) throws ErrnoException {
    give("notifyRemove", () -> code.notifyRemove(resource, flags));
  }

  private void give(String method, Notice notice) throws ErrnoException {
    try {
      notice.give();
    } catch (IOException | RuntimeException | Error e) {
      throw new ErrnoException(Errno.EIO, "threw " + e + " in " + method);
    }
  }
}
