package io.ctfs.junit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.NodeFlag;
import io.ctfs.driver.RcmClient;
import io.ctfs.driver.RcmFlag;
import io.ctfs.driver.RcmResult;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** An RCM client on the test's class path needs no jar. */
@Timeout(30)
public class RcmClientTest {
  private static final String DISK = "/pci@0/sd@0";

  @RegisterExtension
  final TestMachine machine =
      new TestMachine(builder -> builder.machineFile(Path.of("src/test/resources/guarded.toml")));

  @Test
  void theClientRefusesAnOfflineAndAllowsARetire() throws Exception {
    Ctfs ctfs = machine.spawn("admin").ctfs();
    assertThatThrownBy(ctfs.node(DISK)::offline).hasMessageContaining("it is not faulty");
    ctfs.fault("fault.io.disk.predictive-failure", DISK);
    machine.advance(Duration.ZERO);
    assertThat(ctfs.node(DISK).status().flags()).contains(NodeFlag.RETIRED);
  }

  /** Gives the disk up only to a retire. */
  public static final class Guard implements RcmClient {
    @Override
    public List<String> resources() {
      return List.of("/dev/disk");
    }

    @Override
    public RcmResult requestOffline(String resource, Set<RcmFlag> flags, Dependents dependents) {
      return flags.contains(RcmFlag.RETIRE_REQUEST)
          ? RcmResult.SUCCESS
          : RcmResult.failure("it is not faulty");
    }
  }
}
