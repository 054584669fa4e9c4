package io.ctfs.contract;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;

/** Reads a descriptor in order. It waits in a poll, which an interrupt or a close can end. */
final class PollingReader implements Transport.Reader {
  private final Transport transport;
  private final Transport.Descriptor descriptor;
  private long offset;

  PollingReader(Transport transport, Transport.Descriptor descriptor) {
    this.transport = transport;
    this.descriptor = descriptor;
  }

  @Override
  public int read(ByteBuffer into) throws ContractException, InterruptedException {
    do {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
    } while (transport.poll(List.of(descriptor), Duration.ofDays(1)).isEmpty());
    int count = descriptor.read(into, offset);
    offset += count;
    return count;
  }

  @Override
  public void close() {
    descriptor.close();
  }
}
