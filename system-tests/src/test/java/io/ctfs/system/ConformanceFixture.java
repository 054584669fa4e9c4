package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceContracts;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.DeviceNode;
import io.ctfs.contract.DeviceTemplate;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventEndpoint;
import io.ctfs.contract.HeldDevice;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** What each conformance test starts with: a disk of its own, a template and an endpoint. */
@Timeout(60)
abstract class ConformanceFixture {
  private static final int DISKS = 50;
  private static final AtomicInteger NEXT_DISK = new AtomicInteger();

  /** The one disk whose link names a controller and a target. */
  static final String NAMED_DISK = "/pci@7/sd@0";

  /** One disk for each test, whose time to answer can be doubled. */
  static final String MACHINE =
      IntStream.range(0, DISKS)
              .mapToObj(
                  i ->
                      "[[device]]\npath = \"/pci@0/sd@%d\"\nlink = \"dsk/d%d\"\nsize = \"4MiB\"\n"
                          .formatted(i, i))
              .collect(Collectors.joining())
          + "[[device]]\npath = \"%s\"\nlink = \"dsk/c7t0d0s0\"\nsize = \"4MiB\"\n"
              .formatted(NAMED_DISK);

  Ctfs ctfs;
  DeviceContracts contracts;
  DeviceTemplate template;
  EventEndpoint<DeviceEvent> events;
  String path;
  String link;
  DeviceNode node;

  abstract Ctfs connect() throws IOException;

  abstract long pid();

  @BeforeEach
  void openTemplateAndEndpoint() throws IOException {
    int disk = NEXT_DISK.getAndIncrement() % DISKS;
    path = "/pci@0/sd@" + disk;
    link = "dev/dsk/d" + disk;
    ctfs = connect();
    node = ctfs.node(path);
    contracts = ctfs.deviceContracts();
    template = contracts.template();
    events = contracts.processBundle();
  }

  @AfterEach
  void closeThem() {
    if (events != null) {
      template.close();
      events.close();
    }
  }

  static void assertErrno(Errno errno, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            ContractException.class, e -> assertThat(e.errno()).isEqualTo(errno));
  }

  HeldDevice hold() throws ContractException {
    return template.open(link, Device.Access.READ_WRITE);
  }

  /** Starts a wait on another thread, and returns once that is asleep. */
  static <T> Waiter<T> waiting(Callable<T> wait) {
    var task = new FutureTask<>(wait);
    Thread thread = Threads.start("waiter", task);
    Child.until(
        () ->
            thread.getState() == Thread.State.TIMED_WAITING
                || thread.getState() == Thread.State.WAITING
                || Stream.of(thread.getStackTrace())
                    .anyMatch(frame -> frame.getClassName().endsWith("MountPoll")));
    return new Waiter<>(thread, task);
  }

  record Waiter<T>(Thread thread, Future<T> task) {
    T result() throws Throwable {
      try {
        return task.get();
      } catch (ExecutionException e) {
        throw e.getCause();
      }
    }
  }
}
