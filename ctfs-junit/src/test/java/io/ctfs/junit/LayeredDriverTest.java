package io.ctfs.junit;

import static io.ctfs.contract.Device.Access.READ_WRITE;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.NodeFlag;
import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.OpenFlag;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Set;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A worker that waits for the clock must not keep the clock from moving. */
@Timeout(30)
public class LayeredDriverTest {
  private static final String DISK = "/pci@0/sd@0";

  @RegisterExtension
  final TestMachine machine =
      new TestMachine(builder -> builder.machineFile(Path.of("src/test/resources/relay.toml")));

  @RepeatedTest(10)
  void timePassesWhileADriverWaitsForItsOwnHolder() throws Exception {
    Ctfs ctfs = machine.spawn("database").ctfs();
    ctfs.deviceContracts().template().open("dev/relay", READ_WRITE);
    ctfs.fault("fault.io.disk.predictive-failure", DISK);
    machine.awaitNegotiation("/pseudo/relay@0");

    machine.advance(ofSeconds(59));
    assertThat(ctfs.node(DISK).status().flags()).containsExactly(NodeFlag.RETIRING);
    machine.advance(ofSeconds(1));
    assertThat(ctfs.node(DISK).status().flags()).contains(NodeFlag.RETIRED);
  }

  /** An empty device that passes each question about the disk up to its own users. */
  public static final class Relay implements Driver {
    @Override
    public void attach(DriverContext context) throws IOException {
      context
          .openByName("/dev/disk", Set.of(OpenFlag.READ))
          .register(
              LdiEvent.OFFLINE,
              (handle, event) -> context.notifyConsumers("a", event),
              (handle, event, happened) -> context.finalizeConsumers("a", event, happened));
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
}
