package io.ctfs.kernel.rules;

import io.ctfs.kernel.base.Timing;
import java.time.Duration;

/**
 * How a test wants its machine.
 *
 * @param extra more text for the machine file
 * @param policy the text of io-retire.conf
 * @param exclusive whether the test needs a machine that no other has used
 */
public record Setup(Timing timing, boolean bypass, String extra, String policy, boolean exclusive) {
  public static final Setup USUAL =
      new Setup(new Timing(Duration.ofSeconds(60), 3, Duration.ofHours(1)), false, "", "", false);
  public static final Setup IMPATIENT =
      USUAL.with(new Timing(Duration.ofSeconds(2), 3, Duration.ofHours(1)));
  public static final Setup RETRYING =
      USUAL.with(new Timing(Duration.ofSeconds(60), 3, Duration.ofMillis(200)));
  public static final Setup FRESH = USUAL.withExtra("");

  public static final int ROOT = 0;
  public static final int ALICE = 61001;
  public static final int BOB = 61002;

  /** Has sys_devices. */
  public static final int OPERATOR = 61003;

  /** Has contract_observer and contract_event, through its group. */
  public static final int AUDITOR = 61004;

  public Setup with(Timing other) {
    return new Setup(other, bypass, extra, policy, exclusive);
  }

  public Setup withExtra(String text) {
    return new Setup(timing, bypass, text, policy, true);
  }

  public Setup bypassing() {
    return new Setup(timing, true, extra, policy, true);
  }

  public Setup withPolicy(String conf) {
    return new Setup(timing, bypass, extra, conf, true);
  }

  public String machine(int buses) {
    var text = new StringBuilder();
    for (int bus = 0; bus < buses; bus++) {
      text.append(
          """
          [[device]]
          path = "/bus@N/sd@1"
          [[device.minor]]
          name = "a"
          mode = "0666"
          size = "1MiB"
          [[device.minor]]
          name = "b"
          [[device]]
          path = "/bus@N/sd@10"
          mode = "0666"
          self_identifying = true
          [[device]]
          path = "/bus@N/widget@2"
          kind = "other"
          mode = "0666"
          """
              .replace("@N", "@" + bus));
    }
    return text
        + """
        [[device]]
        path = "/pseudo/ram@0"
        [[grant]]
        user = %d
        privileges = ["sys_devices"]
        [[grant]]
        group = %d
        privileges = ["contract_observer", "contract_event"]
        """
            .formatted(OPERATOR, AUDITOR)
        + extra;
  }
}
