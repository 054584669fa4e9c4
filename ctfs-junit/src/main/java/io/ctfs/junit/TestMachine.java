package io.ctfs.junit;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.EmbeddedProcess;
import io.ctfs.contract.internal.BootTimebase;
import io.ctfs.kernel.host.VirtualTime;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Gives each test a new {@link EmbeddedMachine} whose clock moves only when the test advances it.
 *
 * <pre>
 * &#64;RegisterExtension final TestMachine machine = new TestMachine();
 * </pre>
 *
 * <p>The machine boots before the {@code BeforeEach} methods, at 2026-01-01T00:00:00Z, and shuts
 * down after the {@code AfterEach} methods. The clock is the machine's alone: the application's own
 * timeouts, that of {@code EventEndpoint.poll} included, stay in real time.
 */
public final class TestMachine implements BeforeEachCallback, AfterEachCallback {
  private static final Instant BOOT = Instant.parse("2026-01-01T00:00:00Z");
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private record Booted(String test, EmbeddedMachine machine, VirtualTime time, Watch watch) {}

  private final Consumer<EmbeddedMachine.Builder> options;
  private final Duration patience;
  private volatile @Nullable Booted booted;

  /** Uses the sample machine, with its disks and state in memory. */
  public TestMachine() {
    this(builder -> {});
  }

  /**
   * Uses a machine of the test's own.
   *
   * @param options called before each test, when {@code TempDir} fields have been set
   */
  public TestMachine(Consumer<EmbeddedMachine.Builder> options) {
    this(options, PATIENCE);
  }

  TestMachine(Consumer<EmbeddedMachine.Builder> options, Duration patience) {
    this.options = options;
    this.patience = patience;
  }

  /** Uses the sample machine, with a {@linkplain #volume() volume} at {@code /data}. */
  public static TestMachine withVolume() {
    return new TestMachine(builder -> builder.volume("data"));
  }

  /** Returns the top folder of the machine's only volume: see {@link EmbeddedMachine#volume()}. */
  public Path volume() {
    return booted().machine().volume();
  }

  /** Returns the top folder of a volume: see {@link EmbeddedMachine#volume(String)}. */
  public Path volume(String name) throws ContractException {
    return booted().machine().volume(name);
  }

  /** Starts a process of root's. The name appears in messages. */
  public EmbeddedProcess spawn(String name) {
    return booted().machine().spawn(name);
  }

  /** Starts a process of this user's, whose only group has the same number. */
  public EmbeddedProcess spawn(String name, int uid) {
    return booted().machine().spawn(name, uid);
  }

  /**
   * Lets time pass, and returns when the machine has done all that it can do by then. With zero, it
   * only waits for that. It does not wait for the application's threads: if one of them starts the
   * change, call {@link #awaitNegotiation} first.
   *
   * @throws IllegalArgumentException if the time is negative
   * @throws AssertionError if a driver stays busy for 10 seconds of real time
   */
  public void advance(Duration time) throws InterruptedException {
    if (time.isNegative()) {
      throw new IllegalArgumentException("the clock cannot go back: " + time);
    }
    try {
      booted().time().advance(time);
    } catch (TimeoutException e) {
      throw new AssertionError(e.getMessage() + "; does a driver hang?", e);
    }
  }

  /**
   * Waits until a device contract is in a negotiation and its time is running. The clock stands
   * still meanwhile. A negotiation that every holder answers may be over before this sees it.
   *
   * @param node any name of the contract's device or of a node above it, such as {@code c1t1d0} or
   *     {@code /pci@0/scsi@1/sd@1,0}
   * @throws ContractException EINVAL or ENOENT if that is no node of this machine
   * @throws AssertionError if there is none within 10 seconds of real time
   */
  public void awaitNegotiation(String node) throws ContractException, InterruptedException {
    booted().watch().awaitNegotiation(node, patience);
  }

  /**
   * Waits until a slow or hang rule holds up an I/O, so that {@link #advance} counts against its
   * delay. The clock stands still meanwhile.
   *
   * @param node the physical path of the node that has the rule, or of one above it
   * @throws AssertionError if there is none within 10 seconds of real time
   */
  public void awaitHeldIo(String node) throws ContractException, InterruptedException {
    booted().watch().awaitHeldIo(node, patience);
  }

  /** For JUnit: boots the machine. */
  @Override
  public synchronized void beforeEach(ExtensionContext context) throws Exception {
    if (booted != null) {
      throw new IllegalStateException(
          "tests that run side by side cannot share a TestMachine; give each instance its own");
    }
    EmbeddedMachine.Builder builder = EmbeddedMachine.builder();
    options.accept(builder);
    var time = new VirtualTime(BOOT, patience);
    EmbeddedMachine machine = BootTimebase.with(time, builder::start);
    var watch = new Watch(machine.spawn("junit").ctfs(), time);
    booted = new Booted(context.getUniqueId(), machine, time, watch);
    advance(Duration.ZERO);
  }

  /** For JUnit: shuts the machine down. A wait that is in progress fails. */
  @Override
  public synchronized void afterEach(ExtensionContext context) {
    Booted ending = booted;
    if (ending != null && ending.test().equals(context.getUniqueId())) {
      booted = null;
      ending.machine().close();
    }
  }

  private Booted booted() {
    Booted current = booted;
    if (current == null) {
      throw new IllegalStateException(
          "a TestMachine runs only during a test, and needs @RegisterExtension on its field");
    }
    return current;
  }
}
