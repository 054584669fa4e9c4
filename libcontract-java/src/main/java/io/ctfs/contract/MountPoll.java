package io.ctfs.contract;

import io.ctfs.contract.internal.Libc;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.spi.AbstractInterruptibleChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One call of poll(2). It is a channel only because that is how the JDK lets native code hear of
 * {@link Thread#interrupt}: the interrupt closes the channel, which wakes the poll.
 */
final class MountPoll extends AbstractInterruptibleChannel {
  private final Libc libc = Libc.get();
  private final List<MountDescriptor> descriptors;
  private final int wakeUp;
  private boolean over;

  MountPoll(List<MountDescriptor> descriptors) throws ContractException {
    this.descriptors = descriptors;
    this.wakeUp = libc.eventfd(0, Libc.O_CLOEXEC);
    if (wakeUp < 0) {
      throw MountDescriptor.failure("cannot wait for an event");
    }
  }

  List<Transport.Descriptor> await(Duration timeout)
      throws ContractException, InterruptedException {
    List<MountDescriptor> acquired = new ArrayList<>();
    try {
      for (MountDescriptor descriptor : descriptors) {
        if (!descriptor.acquire(this)) {
          return List.of(descriptor);
        }
        acquired.add(descriptor);
      }
      return poll(timeout);
    } finally {
      acquired.forEach(descriptor -> descriptor.release(this));
      finish();
    }
  }

  private List<Transport.Descriptor> poll(Duration timeout)
      throws ContractException, InterruptedException {
    // A struct pollfd as a little-endian long: the descriptor, the events wanted, the events found.
    long[] fds =
        IntStream.concat(descriptors.stream().mapToInt(MountDescriptor::fd), IntStream.of(wakeUp))
            .mapToLong(fd -> (long) Libc.POLLIN << 32 | fd)
            .toArray();
    int millis = (int) Math.min(Integer.MAX_VALUE, timeout.plusNanos(999_999).toMillis());
    begin();
    try {
      if (libc.poll(fds, fds.length, millis) < 0 && Libc.errno() != Errno.EINTR.number()) {
        throw MountDescriptor.failure("cannot wait for an event");
      }
    } finally {
      endWait();
    }
    return IntStream.range(0, descriptors.size())
        .filter(i -> fds[i] >>> 48 != 0)
        .<Transport.Descriptor>mapToObj(descriptors::get)
        .toList();
  }

  private void endWait() throws InterruptedException {
    try {
      end(true);
    } catch (AsynchronousCloseException interrupt) {
      Thread.interrupted();
      throw new InterruptedException();
    }
  }

  synchronized void wake() {
    if (!over) {
      libc.eventfd_write(wakeUp, 1);
    }
  }

  private synchronized void finish() {
    over = true;
    libc.close(wakeUp);
  }

  @Override
  protected void implCloseChannel() {
    wake();
  }
}
