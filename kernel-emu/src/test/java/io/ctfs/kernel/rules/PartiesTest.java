package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.OfflineParty.Purpose;
import io.ctfs.kernel.devinfo.Verdict;
import io.ctfs.kernel.retire.Parties;
import io.ctfs.kernel.storage.MemoryStorage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The order in which gatekeepers, contracts and further consumers are asked and told. */
class PartiesTest extends Scenario {
  private final List<String> calls = new ArrayList<>();
  private final Map<String, Verdict> verdicts = new HashMap<>();

  private OfflineParty party(String name) {
    return (DevInfo node, Purpose purpose, Consumer<Verdict> verdict) -> {
      String subject = name + " " + node.path().name();
      calls.add("ask " + subject);
      verdict.accept(verdicts.getOrDefault(subject, Verdict.SILENCE));
      return outcome -> calls.add("tell " + subject + " " + outcome);
    };
  }

  @BeforeEach
  void joinParties() {
    use(
        new KernelRig(
            Setup.USUAL,
            new MemoryStorage(),
            Runnable::run,
            new Parties(List.of(party("gate")), List.of(party("driver")))));
  }

  @Test
  void gatekeepersAreAskedFirstAndToldLastInReverse() {
    change(bus, "retire");
    List<String> nodes = List.of("bus@0", "sd@1", "sd@10", "widget@2");
    List<String> expected = new ArrayList<>();
    nodes.forEach(node -> expected.add("ask gate " + node));
    nodes.forEach(node -> expected.add("ask driver " + node));
    nodes.forEach(node -> expected.add("tell driver " + node + " OFFLINE"));
    nodes.forEach(node -> expected.add(12, "tell gate " + node + " OFFLINE"));
    assertThat(calls).isEqualTo(expected);
  }

  @Test
  void aGatekeepersVetoDisturbsNoConsumer() {
    Holding holder = hold(disk, "informative none");
    verdicts.put("gate sd@1", Verdict.veto("the root file system"));
    assertErrno("EBUSY", () -> change(bus, "retire"));
    assertThat(calls)
        .containsExactly(
            "ask gate bus@0",
            "ask gate sd@1",
            "tell gate sd@1 UNCHANGED",
            "tell gate bus@0 UNCHANGED");
    assertThat(holder.events().drain()).isEmpty();
  }

  @Test
  void afterAContractsVetoLaterConsumersHearNothing() {
    hold(disk, "noneg on");
    verdicts.put("gate sd@1", Verdict.CONSENT);
    assertErrno("EBUSY", () -> change(disk, "retire"));
    assertThat(calls).containsExactly("ask gate sd@1", "tell gate sd@1 UNCHANGED");
  }

  @Test
  void aLaterConsumersVetoFailsTheContractsNegotiationAtOnce() {
    Holding first = hold(disk);
    Holding second = hold(otherDisk);
    verdicts.put("driver sd@1", Verdict.veto("a mirror"));
    var retire = start(bus, "retire");
    first.answer("ack");
    assertThat(first.wentOffline()).isFalse();
    second.answer("ack");
    assertThat(retire.join()).isEqualTo("EBUSY");
  }

  @ParameterizedTest
  @ValueSource(strings = {"gate", "driver"})
  void anyPartysConsentIsEnoughToFence(String party) {
    root.open(minor(disk), "r");
    verdicts.put(party + " sd@1", Verdict.CONSENT);
    change(disk, "retire");
    assertThat(calls).endsWith("tell driver sd@1 FENCED", "tell gate sd@1 FENCED");
  }

  @Test
  void onlyGatekeepersAreAskedAboutWhatIsRetiredAlready() {
    change(bus, "retire");
    calls.clear();
    change(disk, "retire");
    assertThat(calls).containsExactly("ask gate sd@1", "tell gate sd@1 OFFLINE");
  }
}
