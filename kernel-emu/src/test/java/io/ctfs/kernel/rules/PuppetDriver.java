package io.ctfs.kernel.rules;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** A driver that does nothing of itself. A test acts through its context. */
public final class PuppetDriver implements Driver {
  static final Map<String, PuppetDriver> ATTACHED = new ConcurrentHashMap<>();

  final List<String> heard = new CopyOnWriteArrayList<>();
  DriverContext context;

  /** Run at each write, and whenever it is asked for its size. */
  volatile Runnable mishap = () -> {};

  static String at(String path) {
    return "[[device]]\npath = \"%s\"\nclass = \"%s\"\n"
        .formatted(path, PuppetDriver.class.getName());
  }

  @Override
  public void attach(DriverContext given) {
    context = given;
    ATTACHED.put(given.path(), this);
  }

  @Override
  public void detach() {
    heard.add("detach");
  }

  @Override
  public long size(String minor) {
    mishap.run();
    return 512;
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) {
    throw new IllegalStateException("a bug in the driver");
  }

  @Override
  public void write(String minor, ByteBuffer from, long offset) {
    mishap.run();
  }

  @Override
  public void sync(String minor) {}

  @Override
  public void retireChanged(boolean retired) {
    heard.add("retired " + retired);
  }
}
