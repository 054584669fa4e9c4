package io.ctfs.cli.device;

import io.ctfs.contract.FileRecord;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The counters in a node's status, or how fast they have grown. */
public final class IoCounts {
  static final List<String> KEYS =
      List.of("reads", "writes", "flushes", "discards", "read_bytes", "write_bytes", "errors");

  private final double[] values = new double[KEYS.size()];

  private IoCounts() {}

  /** All are 0 for a node that has no minor. */
  public static IoCounts of(FileRecord status) {
    var counts = new IoCounts();
    for (int i = 0; i < KEYS.size(); i++) {
      counts.values[i] =
          status.text(KEYS.get(i)).isEmpty() ? 0 : (double) status.number(KEYS.get(i));
    }
    return counts;
  }

  /** The growth in a second. A counter that has fallen was started again by a new daemon. */
  public IoCounts ratesSince(IoCounts earlier, double seconds) {
    var rates = new IoCounts();
    for (int i = 0; i < values.length; i++) {
      rates.values[i] =
          (values[i] < earlier.values[i] ? values[i] : values[i] - earlier.values[i]) / seconds;
    }
    return rates;
  }

  public double get(String key) {
    return values[KEYS.indexOf(key)];
  }

  /** The I/Os of all kinds. */
  public double operations() {
    return get("reads") + get("writes") + get("flushes") + get("discards") + get("errors");
  }

  /** By key, to a thousandth. */
  public Map<String, Object> asJson() {
    Map<String, Object> object = new LinkedHashMap<>();
    for (String key : KEYS) {
      object.put(
          key, new BigDecimal(get(key)).setScale(get(key) % 1 == 0 ? 0 : 3, RoundingMode.HALF_UP));
    }
    return object;
  }
}
