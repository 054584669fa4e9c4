package io.ctfs.kernel.rcm;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.driver.RcmFlag;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** An RCM script, spoken to in the protocol of rcmscript(4). The flags are in its environment. */
final class ScriptClient implements Client {
  private static final Duration DEFAULT_LIMIT = Duration.ofSeconds(60);
  private static final Duration GRACE = Duration.ofSeconds(10);

  private static final int SUCCESS = 0;
  private static final int ERROR = 1;
  private static final int NOT_IMPLEMENTED = 2;
  private static final int REFUSAL = 3;

  private final ScriptHost host;
  private final ScriptHost.Script script;
  private final Consumer<String> log;
  private volatile Optional<Duration> limit = Optional.of(DEFAULT_LIMIT);
  private volatile List<String> resources = List.of();

  ScriptClient(ScriptHost host, ScriptHost.Script script, Consumer<String> log) {
    this.host = host;
    this.script = script;
    this.log = log;
  }

  /** Runs {@code scriptinfo}. A script that fails it is not used. */
  void introduce() throws ErrnoException {
    ScriptOutput info = run(List.of("scriptinfo"), Map.of(), true);
    if (!info.first("rcm_script_version").orElse("").equals("1")
        || info.first("rcm_script_func_info").isEmpty()) {
      throw failure("scriptinfo must print rcm_script_version=1 and rcm_script_func_info");
    }
    String seconds = info.first("rcm_cmd_timeout").orElse("" + DEFAULT_LIMIT.toSeconds());
    if (!seconds.matches("[0-9]{1,9}")) {
      throw failure("rcm_cmd_timeout must be a number of seconds");
    }
    limit = Optional.of(Duration.ofSeconds(Long.parseLong(seconds))).filter(time -> !time.isZero());
  }

  /** Runs {@code register}. If that fails, the script keeps guarding what it last named. */
  List<String> register() {
    try {
      resources = run(List.of("register"), Map.of(), true).all("rcm_resource_name");
    } catch (ErrnoException e) {
      log.accept(label() + " cannot register: " + e.why());
    }
    return resources;
  }

  @Override
  public String label() {
    return "script " + script.path();
  }

  @Override
  public Optional<Duration> timeLimit() {
    return limit;
  }

  @Override
  public Optional<String> requestOffline(
      String resource, Set<RcmFlag> flags, Dependents dependents) {
    String command = flags.contains(RcmFlag.QUERY) ? "queryremove" : "preremove";
    Map<String, String> environment = environment(flags);
    environment.put("RCM_ENV_FORCE", truth(flags.contains(RcmFlag.FORCE)));
    try {
      run(List.of(command, resource), environment, false);
      return Optional.empty();
    } catch (ErrnoException e) {
      return Optional.of(e.why());
    }
  }

  @Override
  public void notifyOnline(String resource, Set<RcmFlag> flags) throws ErrnoException {
    tell("undoremove", resource, flags);
  }

  @Override
  public void notifyRemove(String resource, Set<RcmFlag> flags) throws ErrnoException {
    tell("postremove", resource, flags);
  }

  private static Map<String, String> environment(Set<RcmFlag> flags) {
    boolean retire =
        flags.contains(RcmFlag.RETIRE_REQUEST) || flags.contains(RcmFlag.RETIRE_NOTIFY);
    return new HashMap<>(
        Map.of(
            "RCM_ENV_RETIRE",
            truth(retire),
            "RCM_ENV_SURPRISE",
            truth(flags.contains(RcmFlag.SURPRISE))));
  }

  private static String truth(boolean value) {
    return value ? "TRUE" : "FALSE";
  }

  private void tell(String command, String resource, Set<RcmFlag> flags) throws ErrnoException {
    try {
      run(List.of(command, resource), environment(flags), false);
    } catch (ErrnoException e) {
      throw failure("fails " + command + ": " + e.why());
    }
  }

  private ScriptOutput run(List<String> arguments, Map<String, String> extra, boolean required)
      throws ErrnoException {
    String command = arguments.get(0);
    Map<String, String> environment =
        new HashMap<>(Map.of("PATH", "/usr/sbin:/usr/bin", "RCM_ENV_DEBUG_LEVEL", "0"));
    environment.putAll(extra);
    var output = new ScriptOutput(command, message -> log.accept(label() + ": " + message));
    ScriptHost.Ending ending;
    try {
      ending = host.run(script, new ScriptHost.Call(arguments, environment, limit, GRACE), output);
    } catch (IOException e) {
      throw IoErrors.refusal("it cannot be run", e);
    }
    if (ending.timedOut()) {
      throw failure(command + " did not end within " + Numbers.format(limit.orElseThrow()));
    }
    if (output.fault().isPresent()) {
      throw failure(output.fault().get());
    }
    Optional<String> reason = output.first(ScriptOutput.FAILURE_REASON);
    int status = ending.status();
    if (status == ERROR || status == REFUSAL) {
      throw failure(
          reason.orElse(command + " exited with " + status + " and gave no rcm_failure_reason"));
    }
    if (reason.isPresent() || (status != SUCCESS && (status != NOT_IMPLEMENTED || required))) {
      throw failure(
          command
              + " exited with "
              + status
              + (reason.isPresent() ? " but gave a failure reason" : ""));
    }
    return output;
  }

  private static ErrnoException failure(String why) {
    return new ErrnoException(EBUSY, why);
  }
}
