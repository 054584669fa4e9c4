package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceNode;
import io.ctfs.contract.Errno;
import io.ctfs.contract.RecordStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The Java library, once the daemon has gone. */
class DeadMountIT {
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void everyCallGivesEnotconn(boolean crashed) throws Exception {
    try (Mount mount = new Mount().start()) {
      Ctfs ctfs = Ctfs.connect(mount.point);
      DeviceNode node = ctfs.node(Mount.DISK);
      try (Device device = ctfs.openDevice(Mount.DISK, Device.Access.READ_WRITE);
          var events = ctfs.deviceContracts().processBundle();
          RecordStream log = ctfs.follow("fm/events")) {
        Map<String, ThrowingCallable> calls = new LinkedHashMap<>();
        calls.put("status", () -> ctfs.processContracts().status(1));
        calls.put("latest", () -> ctfs.deviceContracts().latest());
        calls.put("ids", () -> ctfs.processContracts().ids());
        calls.put("bundle", () -> ctfs.deviceContracts().bundle());
        calls.put("tree", ctfs::deviceTree);
        calls.put("log", ctfs::log);
        calls.put("follow", () -> ctfs.follow("fm/events"));
        calls.put("repair", () -> ctfs.repair(Mount.DISK));
        calls.put("open", () -> ctfs.openDevice(Mount.DISK, Device.Access.READ_WRITE));
        calls.put("node", () -> ctfs.node(Mount.DISK));
        calls.put("rules", node::rules);
        calls.put("change", node::endRules);
        calls.put("read", () -> device.read(ByteBuffer.allocate(1), 0));
        calls.put("write", () -> device.write(ByteBuffer.allocate(1), 0));
        calls.put("sync", device::sync);
        calls.put("poll", () -> events.poll(Duration.ofSeconds(1)));
        calls.put("take", events::take);
        calls.put("next record", log::next);

        if (crashed) {
          mount.crash();
        } else {
          mount.stop();
        }

        Map<String, Object> outcomes = new LinkedHashMap<>();
        calls.forEach(
            (name, call) -> {
              Throwable thrown = catchThrowable(call);
              outcomes.put(name, thrown instanceof ContractException e ? e.errno() : thrown);
            });
        assertThat(outcomes.values()).as("%s", outcomes).containsOnly(Errno.ENOTCONN);
      }
    }
  }
}
