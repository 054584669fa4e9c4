package io.ctfs.system;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/** Its reads wait until its node is detached. */
public final class StuckDriver implements Driver {
  private final CompletableFuture<Void> detached = new CompletableFuture<>();

  @Override
  public void attach(DriverContext context) {}

  @Override
  public void detach() {
    detached.complete(null);
  }

  @Override
  public long size(String minor) {
    return 512;
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) {
    detached.join();
  }

  @Override
  public void write(String minor, ByteBuffer from, long offset) {}

  @Override
  public void sync(String minor) {}
}
