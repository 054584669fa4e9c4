package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Work that ends leaves nothing behind. {@code -Dctfs.churn=600} runs it for ten minutes. */
class ChurnIT {
  private static final int SECONDS = Integer.getInteger("ctfs.churn", 0);

  /** Each kind of work is done at least this often, so a leak of one object a round shows. */
  private static final int ROUNDS = 40;

  /** What the daemon remembers up to a fixed count. Only a long run has time to fill it first. */
  private static final Pattern HISTORY =
      Pattern.compile(
          ".*\\.(TextRecord|FollowedProcess|ThreadExits|ThreadOwners\\$Exit|PidfdProcesses\\$By.*"
              + "|(Journal|SignalFloods|SignalHistory|SignalOrigin|TaskTrace)\\$.*)");

  private static final int HISTORY_KIB = 2 << 10;

  /** The compiler is still at work, and Linux caches the names of contracts that have gone. */
  private static final int RESIDENT_KIB = 64 << 10;

  /** Up to eight request threads stay idle, and the kernel's workers linger for a minute. */
  private static final int IDLE_THREADS = 16;

  private static final String MACHINE =
      """
      [[device]]
      path = "%s"
      [[device]]
      path = "%s"
      kind = "other"
      minor = "widget"
      mode = "0666"
      [limits]
      queued_events = 10
      """
          .formatted(Mount.DISK, Mount.WIDGET);

  @Test
  void churnBesideAReaderThatNeverReadsLeavesTheDaemonAsItWas() throws IOException {
    Host.requireProcessContracts();
    try (var mount = new Mount()) {
      long pid = mount.startDetached("48m", "--config", mount.machineFile(MACHINE));
      try (Child deaf = script(mount, "deaf")) {
        deaf.awaitOutput("not reading");
        if (SECONDS > 0) {
          run(mount, "history");
        }
        run(mount, SECONDS / 10 + ",10");
        Footprint before = Footprint.of(pid);
        String done = run(mount, SECONDS + "," + ROUNDS);
        Child.until(() -> Footprint.descriptors(pid) <= before.descriptors());
        Footprint after = Footprint.of(pid);
        System.out.printf("Churn: %s%n  before: %s%n  after:  %s%n", done, before, after);

        assertThat(after.objects()).containsKey("io.ctfs.kernel.contract.Event");
        after
            .objects()
            .forEach(
                (name, count) -> {
                  if (name.matches("io\\.ctfs\\..*|java\\.lang\\.Thread")
                      && !HISTORY.matcher(name).matches()) {
                    assertThat(count - before.objects().getOrDefault(name, 0L))
                        .as("more objects of %s", name)
                        .isLessThan(ROUNDS / 2);
                  }
                });
        assertThat(after.heapKib()).isLessThan(before.heapKib() + HISTORY_KIB);
        assertThat(after.residentKib()).isLessThan(before.residentKib() + RESIDENT_KIB);
        assertThat(after.threads()).isLessThan(before.threads() + IDLE_THREADS);
        assertThat(Files.readAllLines(mount.state.resolve("daemon.log")))
            .allMatch(line -> line.contains(" INFO "));
      }
    }
  }

  private static String run(Mount mount, String what) {
    try (Child churn = script(mount, what)) {
      await().atMost(Duration.ofMinutes(5).plusSeconds(SECONDS)).until(() -> !churn.isAlive());
      Child.Result result = churn.finish();
      assertThat(result.status()).as(result.output()).isZero();
      return result.output().replace('\n', ' ');
    }
  }

  private static Child script(Mount mount, String what) {
    return Child.start(
        Host.PYTHON, Host.script("churn.py"), mount.path(""), Mount.DISK, Mount.WIDGET, what);
  }
}
