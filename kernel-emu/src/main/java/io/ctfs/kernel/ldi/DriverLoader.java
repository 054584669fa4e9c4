package io.ctfs.kernel.ldi;

import io.ctfs.driver.Driver;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DriverSpec;
import io.ctfs.kernel.mirror.Mirror;
import io.ctfs.kernel.storage.PathTrust;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.Callable;

/** Finds the class that a machine file names as a node's driver. */
public final class DriverLoader {
  private static final String MIRROR = "mirror";

  private DriverLoader() {}

  /** Checks the jar and the class, and returns what makes instances of it. */
  public static Callable<Driver> load(DriverSpec spec) throws SetupException {
    if (isMirror(spec)) {
      return Mirror::new;
    }
    return load(spec, Driver.class, "driver");
  }

  static boolean isMirror(DriverSpec spec) {
    return spec.className().equals(MIRROR) && spec.jar().isEmpty();
  }

  /** The same for any kind of code, which messages call by this name. */
  public static <T> Callable<T> load(DriverSpec spec, Class<T> type, String name)
      throws SetupException {
    String what = spec.origin() + ": cannot load the " + name + " " + spec.className();
    try {
      ClassLoader loader = DriverLoader.class.getClassLoader();
      if (spec.jar().isPresent()) {
        loader =
            new URLClassLoader(
                new URL[] {requireSafe(spec.jar().get(), what).toUri().toURL()}, loader);
      }
      var constructor =
          Class.forName(spec.className(), false, loader).asSubclass(type).getConstructor();
      return constructor::newInstance;
    } catch (IOException e) {
      throw new SetupException(what + " from " + spec.jar().orElseThrow(), e);
    } catch (ClassNotFoundException e) {
      throw new SetupException(
          what
              + ": "
              + spec.jar()
                  .map(jar -> "there is no such class in " + jar)
                  .orElse("give its jar" + (type == Driver.class ? ", or use \"mirror\"" : "")));
    } catch (ClassCastException | NoSuchMethodException e) {
      throw new SetupException(
          what
              + ": it must implement "
              + type.getName()
              + ", with a public constructor without arguments");
    } catch (LinkageError e) {
      throw new SetupException(what + ": " + e.getMessage());
    }
  }

  /** The jar runs inside the daemon, which may be root's. */
  private static Path requireSafe(Path jar, String what) throws IOException, SetupException {
    Optional<PathTrust.Opening> opening = PathTrust.findOpening(jar);
    if (opening.isPresent()) {
      throw new SetupException(what + " from " + jar + ": " + opening.get());
    }
    return jar.toRealPath();
  }
}
