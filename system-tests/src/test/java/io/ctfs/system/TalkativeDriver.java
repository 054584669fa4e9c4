package io.ctfs.system;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Set;

/** Vetoes the loss of the minor {@code below}, and logs and gives its {@code reason}. */
public final class TalkativeDriver implements Driver {
  @Override
  public void attach(DriverContext context) throws IOException {
    String reason = context.property("reason").get(0);
    context
        .openByName(context.property("below").get(0), Set.of(OpenFlag.READ))
        .register(
            LdiEvent.OFFLINE,
            (handle, event) -> {
              context.log(reason);
              return LdiResult.failure(reason);
            },
            (handle, event, happened) -> {});
  }

  @Override
  public long size(String minor) {
    return 0;
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) {}

  @Override
  public void write(String minor, ByteBuffer from, long offset) {}

  @Override
  public void sync(String minor) {}
}
