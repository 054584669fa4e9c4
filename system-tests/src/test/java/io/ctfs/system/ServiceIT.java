package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands of the systemd unit, really run. */
class ServiceIT {
  @TempDir Path folder;
  private ServiceManager service;

  @BeforeEach
  void makeNamespace() throws IOException {
    Host.requireRoot("to run a system service");
    service = new ServiceManager(folder);
  }

  @AfterEach
  void cleanUp() throws IOException {
    if (service != null) {
      service.close();
    }
  }

  @Test
  void systemdFindsNoFaultInTheUnit() {
    Host.require(
        service.run("sh", "-c", "command -v systemd-analyze").status() == 0, "systemd-analyze");

    Child.Result result =
        service.run(
            "systemd-analyze", "verify", "--man=no", ServiceManager.UNIT.normalize().toString());

    assertThat(result.status()).as(result.output()).isZero();
    // A misspelt setting is only a warning, and the host's own units may cause others.
    assertThat(result.output()).doesNotContain("ctfs");
  }

  @Test
  void withNoOptionsItMountsSystemAndComesBackFromACrash() throws IOException {
    assertStarts("/system");
    ProcessHandle crashed = service.mainProcess();
    crashed.destroyForcibly();
    ServiceManager.awaitEnd(crashed);

    assertStarts("/system");
    service.stop();

    assertThat(service.mounts()).isEmpty();
    assertThat(service.file("/var/lib/ctfs/daemon.log")).exists();
  }

  @Test
  void itStopsTheMountThatItsOptionsNameAndNoOther() throws IOException {
    Files.writeString(
        service.file("/etc/default/ctfs"), "CTFS_OPTIONS=\"'/run/my lab' --ack-timeout 20s\"\n");
    assertThat(service.run("ctfs", "mount", "--daemon", "--state-dir", "/run/other").status())
        .isZero();
    assertStarts("/run/my lab");
    assertThat(service.run("cat", "/run/my lab/ctfs/status").output()).contains("ack_timeout=20s");
    // A second start fails, and must not make systemd lose the daemon.
    assertThat(service.start().output()).contains("already mounted");

    service.stop();

    assertThat(service.mounts()).containsExactly("/system");
    assertThat(service.file("/run/my lab"))
        .as("the mount point, after a clean stop")
        .doesNotExist();
  }

  @Test
  void aPidFileThatCannotBeWrittenLeavesNoDaemon() throws IOException {
    Path other = Files.writeString(service.file("/run/other"), "kept");
    Files.createSymbolicLink(service.file("/run/ctfs.pid"), Path.of("other"));

    Child.Result result = service.start();

    assertThat(result.status()).isOne();
    assertThat(result.output()).contains("cannot write the pid file /run/ctfs.pid");
    assertThat(service.mounts()).isEmpty();
    assertThat(other).hasContent("kept");
  }

  @Test
  void aPidFileIsOnlyForADetachedDaemon() {
    Child.Result result = service.run("ctfs", "mount", "--pid-file", "/run/ctfs.pid");

    assertThat(result.status()).isEqualTo(2);
    assertThat(result.output()).contains("--pid-file needs --daemon");
  }

  private void assertStarts(String point) throws IOException {
    Child.Result result = service.start();
    assertThat(result.status()).as(result.output()).isZero();
    assertThat(service.run("cat", point + "/ctfs/status").output().lines())
        .contains("pid=" + service.mainProcess().pid());
  }
}
