package io.ctfs.kernel.rules;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.fs.OpenMinor;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The words in which the tests of disk faults are written. */
abstract class DiskScenario extends Scenario {
  protected static final int SECTOR = 512;

  protected Fd open(String node) {
    return root.open(minor(node), "rw");
  }

  protected static void write(Fd device, long offset, String text) {
    assertThat(device.task().write(device.number(), text, offset)).isEqualTo(text.length());
  }

  protected static String read(Fd device, long offset, int count) {
    return device.task().read(device.number(), count, offset);
  }

  protected static void flush(Fd device) {
    device.task().fsync(device.number());
  }

  /** As with O_DSYNC. No rule may hold it. */
  protected void writeSynchronously(Fd device, long offset, String text) {
    KernelTask task = (KernelTask) root;
    OpenMinor minor = task.file(device).asMinor().orElseThrow();
    KernelTask.perform(
        () ->
            minor.finish(
                task,
                minor.begin(task, Op.WRITE, offset, text.length(), true).result(),
                ISO_8859_1.encode(text)));
  }

  /** Reads through an open of its own. */
  protected String read(String node, long offset, int count) {
    try (Fd device = open(node)) {
      return read(device, offset, count);
    }
  }

  /** Starts a write on another thread, and returns once that has ended or is blocked. */
  protected CompletableFuture<String> startWrite(Fd device, long offset, String text) {
    Task thread = root.thread();
    return background(thread, () -> write(device.on(thread), offset, text));
  }

  /** The records of fm/rules for this test's bus. */
  protected List<Map<String, String>> rules() {
    return root.cat("fm/rules")
        .lines()
        .map(Fd::pairs)
        .filter(rule -> (rule.get("path") + "/").startsWith(bus + "/"))
        .toList();
  }
}
