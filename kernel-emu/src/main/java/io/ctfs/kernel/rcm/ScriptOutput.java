package io.ctfs.kernel.rcm;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What one run of a script has printed, checked against the protocol as it comes. */
final class ScriptOutput implements Predicate<String> {
  static final String FAILURE_REASON = "rcm_failure_reason";

  private static final Pattern LINE = Pattern.compile("(?s)([a-z_]+)=([^\\n]+)\\n");
  private static final int LONGEST_LINE = 4095;
  private static final int MOST_LINES = 100_000;
  private static final int MOST_MIB = 16;
  private static final Set<String> LOGGED = Set.of("rcm_log_err", "rcm_log_warn", "rcm_log_info");
  private static final Map<String, Set<String>> DATA =
      Map.of(
          "scriptinfo", Set.of("rcm_script_version", "rcm_script_func_info", "rcm_cmd_timeout"),
          "register", Set.of("rcm_resource_name"));

  private final String command;
  private final Consumer<String> log;
  private final Map<String, List<String>> values = new HashMap<>();
  private int lines;
  private long bytes;
  private @Nullable String fault;

  ScriptOutput(String command, Consumer<String> log) {
    this.command = command;
    this.log = log;
  }

  @Override
  public boolean test(String line) {
    Matcher pair = LINE.matcher(line);
    int length = line.getBytes(UTF_8).length;
    bytes += length;
    if (++lines > MOST_LINES) {
      fault = "it printed more than " + MOST_LINES + " lines";
    } else if (bytes > MOST_MIB << 20) {
      fault = "it printed more than " + MOST_MIB + " MiB";
    } else if (length > LONGEST_LINE || !pair.matches() || !accept(pair.group(1), pair.group(2))) {
      fault =
          "it printed '"
              + line.substring(0, Math.min(80, line.length())).strip()
              + "', which "
              + command
              + " does not allow";
    }
    return fault == null;
  }

  private boolean accept(String name, String value) {
    if (LOGGED.contains(name)) {
      log.accept(value);
      return true;
    }
    if (name.equals(FAILURE_REASON) || DATA.getOrDefault(command, Set.of()).contains(name)) {
      values.computeIfAbsent(name, key -> new ArrayList<>()).add(value);
      return true;
    }
    return name.equals("rcm_log_debug");
  }

  Optional<String> fault() {
    return Optional.ofNullable(fault);
  }

  List<String> all(String name) {
    return values.getOrDefault(name, List.of());
  }

  Optional<String> first(String name) {
    return all(name).stream().findFirst();
  }
}
