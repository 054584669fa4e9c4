package io.ctfs.kernel.simulation;

import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The rules under which an I/O succeeds and is not right. Their hits tell the model of each lie.
 */
enum Lie {
  LOST_WRITE("drop", "write,discard"),
  LOST_FLUSH("drop", "flush"),
  WRONG_READ("corrupt", "read"),
  WRONG_WRITE("corrupt", "write");

  final String rule;
  private final String effect;
  private final String ops;

  Lie(String effect, String ops) {
    this.effect = effect;
    this.ops = ops;
    this.rule = effect + " ops=" + ops;
  }

  static boolean anyIn(List<TextRecord> rules) {
    return Stream.of(values()).anyMatch(lie -> lie.toldBy(rules).findAny().isPresent());
  }

  /** How often these rules have told it. */
  long countIn(List<TextRecord> rules) {
    return toldBy(rules).mapToLong(pairs -> Long.parseLong(pairs.get("hits"))).sum();
  }

  private Stream<Map<String, String>> toldBy(List<TextRecord> rules) {
    return rules.stream()
        .map(TextRecord::pairs)
        .filter(pairs -> effect.equals(pairs.get("effect")) && ops.equals(pairs.get("ops")));
  }
}
