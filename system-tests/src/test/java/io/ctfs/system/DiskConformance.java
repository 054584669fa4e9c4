package io.ctfs.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.ctfs.contract.CacheLoss;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Device;
import io.ctfs.contract.Errno;
import io.ctfs.contract.IoRule;
import io.ctfs.contract.IoRuleStatus;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.specfs.Waiter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

/** Disk faults through {@link DeviceNode}, on both sides of the seam. */
abstract class DiskConformance extends EndpointConformance {

  private Device open() throws ContractException {
    return ctfs.openDevice(link, Device.Access.READ_WRITE);
  }

  private static void write(Device device, long offset, String text) throws ContractException {
    device.write(ISO_8859_1.encode(text), offset);
  }

  private String read(long offset, int count) throws ContractException {
    try (Device device = open()) {
      ByteBuffer data = ByteBuffer.allocate(count);
      device.read(data, offset);
      return new String(data.array(), ISO_8859_1);
    }
  }

  @Test
  void eachRuleDoesWhatItsNameSays() throws Exception {
    try (Device device = open()) {
      node.addRule(IoRule.eio().on(IoRule.Op.FLUSH, IoRule.Op.DISCARD).minor("a").after(1));
      device.sync();
      assertErrno(Errno.EIO, () -> device.discard(0, 1));
      node.addRule(IoRule.bad(512, 512));
      assertErrno(Errno.EIO, () -> read(1023, 1));
      write(device, 0, "d".repeat(1024));
      node.addRule(IoRule.drop().count(1));
      write(device, 0, "lost");
      node.addRule(IoRule.corrupt().range(1, 1).rate(1).seed(-1));
      assertThat(read(0, 3)).matches("d[^d]d");
      assertThat(node.rules())
          .extracting(IoRuleStatus::effect, IoRuleStatus::hits, IoRuleStatus::seed)
          .containsExactly(
              tuple("eio", 1L, OptionalLong.empty()),
              tuple("bad", 1L, OptionalLong.empty()),
              tuple("corrupt", 1L, OptionalLong.of(-1)));
      node.endRules();
      device.discard(1, 1022);
      assertThat(read(0, 1024)).isEqualTo("d" + "\0".repeat(1022) + "d");
    }
  }

  @Test
  void aChosenErrnoComesThroughAndItsRuleIsThenListedAsSpent() throws Exception {
    try (Device device = open()) {
      node.addRule(IoRule.fail(Errno.EDQUOT).on(IoRule.Op.FLUSH).count(1));
      node.addRule(IoRule.bandwidth(1));
      assertErrno(Errno.EDQUOT, device::sync);
      device.sync();

      assertThat(node.spentRules())
          .extracting(IoRuleStatus::effect, IoRuleStatus::hits)
          .containsExactly(tuple("fail", 1L));
      var slow = startHeldWrite(device, "b".repeat(4000));
      node.endRules();
      assertThat(slow.get()).isTrue();
    }
  }

  @Test
  void aRandomCutTearsNoSectorOfTheGivenSize() throws Exception {
    node.setWriteCache(true);
    try (Device device = open()) {
      write(device, 0, "t".repeat(16 * 4096));
      node.powerCut(CacheLoss.RANDOM_SECTORS, 1, 4096);
    }
    try (Device device = open()) {
      write(device, 16 * 4096, "t".repeat(16 * 4096));
      node.addRule(IoRule.powerCut(CacheLoss.RANDOM_SECTORS).sector(4096).seed(2));
      assertErrno(Errno.EIO, device::sync);
    }
    assertThat(read(0, 32 * 4096)).matches("(t{4096}|\0{4096})*").contains("t\0", "\0t");
    node.setWriteCache(false);
  }

  @Test
  void aBadRuleIsRefusedWithItsCause() {
    assertThatThrownBy(() -> node.addRule(IoRule.hang().rate(2)))
        .hasMessageContaining("rate: '2.0' is not a fraction");
    assertErrno(Errno.EINVAL, () -> node.addRule(IoRule.hang().minor("a\nremove")));
    assertErrno(Errno.EINVAL, () -> node.addRule(IoRule.slow(Duration.ofSeconds(-1))));
  }

  private FutureTask<Boolean> startHeldWrite(Device device, String text) {
    var write =
        new FutureTask<>(
            () -> {
              write(device, 0, text);
              return true;
            });
    Threads.start("writer", write);
    Child.until(() -> node.rules().get(0).waiting() == 1);
    return write;
  }

  @Test
  void aHeldWriteGoesOnWhenTheRulesEndAndFailsAtARemoval() throws Exception {
    try (Device device = open()) {
      node.addRule(IoRule.slow(Duration.ofHours(1)));
      var slow = startHeldWrite(device, "old");
      node.endRules();
      assertThat(slow.get()).isTrue();
      node.addRule(IoRule.hang().on(IoRule.Op.WRITE));
      var hung = startHeldWrite(device, "new");
      node.remove();
      assertErrno(Errno.EIO, () -> new Waiter<>(Thread.currentThread(), hung).result());
    }
    node.insert();
    assertThat(read(0, 3)).isEqualTo("old");
    node.remove();
    node.insert("blank");
    assertThat(read(0, 3)).isEqualTo("\0\0\0");
  }

  @Test
  void aPowerCutLosesOnlyWhatWasNotFlushed() throws Exception {
    node.setWriteCache(true);
    try (Device device = open()) {
      write(device, 0, "kept");
      node.powerCut(CacheLoss.NOTHING);
      assertErrno(Errno.EIO, device::sync);
    }
    try (Device device = open()) {
      node.addRule(IoRule.powerCut(CacheLoss.EVERYTHING).after(3));
      write(device, 4, "safe");
      device.sync();
      write(device, 0, "lostlost");
      assertErrno(Errno.EIO, device::sync);
    }
    assertThat(read(0, 8)).isEqualTo("keptsafe");
    try (Device device = open()) {
      write(device, 512, "t".repeat(64 * 512));
      node.powerCut(CacheLoss.RANDOM_SECTORS, 1);
    }
    assertThat(read(512, 64 * 512)).contains("t\0", "\0t");
    node.setWriteCache(false);
  }
}
