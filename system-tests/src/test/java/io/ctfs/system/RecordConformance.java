package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.Errno;
import io.ctfs.contract.FileRecord;
import io.ctfs.contract.HeldDevice;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.RecordStream;
import io.ctfs.kernel.host.Threads;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The part of {@link Conformance} that is about the device tree, and the records of any file. */
abstract class RecordConformance extends DiskConformance {
  @Test
  void theTreeListsEachNodeAfterItsParentWithItsMinors() throws Exception {
    node.retire();
    DeviceTree tree = ctfs.deviceTree();
    node.unretire();
    DeviceTree.Node disk = tree.find(path).orElseThrow();
    assertThat(tree.nodes()).extracting(DeviceTree.Node::path).containsSubsequence("/pci@0", path);
    assertThat(disk.status().flags()).containsExactly(NodeFlag.RETIRED);
    assertThat(disk.properties().text("kind")).isEqualTo("disk");
    assertThat(disk.minors())
        .singleElement()
        .returns("a", DeviceTree.Minor::name)
        .returns(4L << 20, DeviceTree.Minor::size)
        .returns(Optional.of(link.substring("dev/".length())), DeviceTree.Minor::link);
    assertThat(disk.diskName()).isEmpty();
  }

  @Test
  void theTreeTakesAnyNameAndKnowsThePathOfAnAbsentDevice() throws Exception {
    DeviceTree tree = ctfs.deviceTree();
    for (String name : List.of(link, "/devices" + path + ":a", "dev:///" + path, "c7t0d0")) {
      String meant = name.equals("c7t0d0") ? NAMED_DISK : path;
      assertThat(tree.find(name)).map(DeviceTree.Node::path).contains(meant);
      assertThat(tree.physicalPath(name)).isEqualTo(meant);
    }
    assertThat(tree.find(NAMED_DISK).orElseThrow())
        .returns(Optional.of("c7t0d0"), DeviceTree.Node::diskName)
        .returns(Optional.of("c7"), DeviceTree.Node::controllerName);
    assertThat(tree.find("/devices/pci@9/sd@0:a")).isEmpty();
    assertThat(tree.find("no\0name")).isEmpty();
    assertThat(tree.physicalPath("/devices/pci@9/sd@0:a")).isEqualTo("/pci@9/sd@0");
  }

  @Test
  void aStatusIsOneRecordAndAFailedReadHasItsErrno() throws Exception {
    try (HeldDevice held = hold()) {
      FileRecord status = ctfs.record("contract/all/" + held.contract().id() + "/status");
      assertThat(status.number("holder")).isEqualTo(pid());
      assertThat(status.set("aset")).containsExactly("online", "degraded");
      assertThat(status.text("no such key")).isEmpty();
      assertThat(ctfs.record("devices" + path + "/status").set("flags")).isEmpty();
    }
    assertErrno(Errno.ENOENT, () -> ctfs.record("contract/device/99999/status"));
    assertErrno(Errno.ENOENT, () -> ctfs.follow("fm/nothing"));
    assertErrno(Errno.ENOENT, () -> ctfs.records("fm/\0"));
    assertErrno(Errno.ENOTDIR, () -> ctfs.records("fm/faulty/below"));
  }

  @Test
  void anEreportReachesTheStreamAndTheLogWithItsPayload() throws Exception {
    Map<String, String> payload = Map.of("note", "a b=c\n%é", "lba", "7");
    try (RecordStream events = ctfs.follow("fm/events")) {
      ctfs.ereport("ereport.io.test", link, payload);
      FileRecord event = events.next().orElseThrow();
      while (!event.is("class", "ereport.io.test")) {
        event = events.next().orElseThrow();
      }
      assertThat(event.text("path")).isEqualTo(path);
      assertThat(event.time("time")).isBeforeOrEqualTo(Instant.now());
      assertThat(event.nested("payload").pairs()).isEqualTo(payload);
      assertThat(ctfs.records("fm/errlog")).contains(event);
    }
    assertErrno(Errno.EINVAL, () -> ctfs.ereport("ereport.io.test", link, Map.of("a b", "c")));
  }

  @Test
  void eachArgumentOfACommandStaysOneWord() throws Exception {
    assertThatThrownBy(() -> ctfs.command("fm/ctl", "ereport", List.of("ereport.io.test", "a b")))
        .hasMessageContaining("a b");
    ctfs.command("fm/ctl", "fault", List.of("fault.test", path, NAMED_DISK));
    assertThat(ctfs.records("fm/fltlog"))
        .anySatisfy(event -> assertThat(event.words("paths")).containsExactly(path, NAMED_DISK));
  }

  @Test
  void aStreamEndsWithAFileThatHasAnEnd() throws Exception {
    List<FileRecord> nodes = new ArrayList<>();
    try (RecordStream stream = ctfs.follow("ctfs/nodes")) {
      for (var next = stream.next(); next.isPresent(); next = stream.next()) {
        nodes.add(next.get());
      }
    }
    assertThat(nodes)
        .extracting(record -> record.text("path"))
        .isEqualTo(ctfs.deviceTree().nodes().stream().map(DeviceTree.Node::path).toList());
  }

  @Test
  void aWaitForARecordEndsOnAnInterruptOrAClose() throws Exception {
    RecordStream interrupted = ctfs.follow("fm/events");
    Waiter<Void> first = draining(interrupted);
    first.thread().interrupt();
    assertThatThrownBy(first::result).isInstanceOf(InterruptedException.class);
    assertErrno(Errno.EBADF, interrupted::next);

    RecordStream closed = ctfs.follow("fm/events");
    Waiter<Void> second = draining(closed);
    closed.close();
    assertErrno(Errno.EBADF, second::result);
  }

  /** Starts a thread that reads for ever, and returns once it waits: in a poll, or in a read. */
  private static Waiter<Void> draining(RecordStream stream) {
    var task =
        new FutureTask<Void>(
            () -> {
              while (true) {
                assertThat(stream.next()).isPresent();
              }
            });
    Thread thread = Threads.start("reader", task);
    Child.until(
        () ->
            thread.getState() == Thread.State.TIMED_WAITING
                || Stream.of(thread.getStackTrace())
                    .anyMatch(frame -> frame.getMethodName().equals("read0")));
    return new Waiter<>(thread, task);
  }
}
