package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.simulation.ScriptSpec.Reply;
import io.ctfs.kernel.storage.PathEntry;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Runs a plan's RCM scripts. One that hangs keeps its worker asleep, on the virtual clock. */
final class SimulatedScripts implements ScriptHost {
  /** Hears of each run that is about a resource, as it begins. */
  interface Listener {
    void called(Dependents.Client client, String command, Reply reply);
  }

  private static final int KILLED = 128 + 9;

  private final Map<String, ScriptSpec> scripts = new LinkedHashMap<>();
  private final Map<String, Dice> dice = new HashMap<>();
  private final Set<String> registered = new HashSet<>();
  private final List<Sleeper> hanging = new ArrayList<>();
  private final Workers workers;
  private final Clock clock;
  private Listener listener = (client, command, reply) -> {};
  private boolean mayHang = true;

  SimulatedScripts(Plan plan, Workers workers, Clock clock) {
    this.workers = workers;
    this.clock = clock;
    for (var script : plan.scripts()) {
      scripts.put(script.path(), script);
      dice.put(script.path(), new Dice(script.seed()));
    }
  }

  void reportTo(Listener next) {
    listener = next;
  }

  /** Kills the scripts that hang. Any later one that would hang is killed at once. */
  void stopHanging() {
    mayHang = false;
    hanging.forEach(Sleeper::wake);
  }

  @Override
  public List<Script> scan() {
    return scripts.keySet().stream()
        .map(
            path ->
                new Script(
                    path, 0, 0, "1", List.of(new PathEntry(path, 0, 0755)), Optional.empty()))
        .toList();
  }

  @Override
  public Ending run(Script file, Call call, Predicate<String> output) throws IOException {
    var script = scripts.get(file.path());
    String command = call.arguments().get(0);
    if (command.equals("scriptinfo")) {
      return print(
          output,
          0,
          Stream.of("rcm_script_version=1", "rcm_script_func_info=test", "rcm_cmd_timeout=5"));
    }
    Reply reply = dice.get(script.path()).pick(script.replies());
    if (!command.equals("register")) {
      listener.called(
          new Dependents.Client(script.path(), call.arguments().get(1)), command, reply);
    } else if (registered.add(script.path()) || reply == Reply.AGREE) {
      // The first always works, so the script is known to guard these whatever the later ones do.
      return print(output, 0, script.resources().stream().map(name -> "rcm_resource_name=" + name));
    }
    return end(reply, call, output);
  }

  private Ending end(Reply reply, Call call, Predicate<String> output) throws IOException {
    return switch (reply) {
      case AGREE -> new Ending(0, false);
      case LACK_COMMAND -> new Ending(2, false);
      case REFUSE -> print(output, 3, Stream.of("rcm_failure_reason=busy"));
      case HANG -> hang(call.timeLimit().orElseThrow().plus(call.grace()));
      case DIE_OF_A_SIGNAL -> new Ending(KILLED, false);
      case PRINT_NONSENSE -> print(output, 0, Stream.of("hello"));
      case FAIL_TO_START -> throw new IOException("Exec format error");
    };
  }

  private static Ending print(Predicate<String> output, int status, Stream<String> lines) {
    return new Ending(lines.allMatch(line -> output.test(line + "\n")) ? status : KILLED, false);
  }

  /** The script ends with 0 on its SIGABRT, so that only the lateness speaks against it. */
  private Ending hang(Duration time) throws IOException {
    if (mayHang) {
      Sleeper sleeper = workers.sleeper();
      Clock.Timer limit = clock.schedule(time, sleeper::wake);
      hanging.add(sleeper);
      try {
        sleeper.sleep(Sleeper.Patience.ANY_SIGNAL);
      } catch (ErrnoException e) {
        throw new IOException(e);
      } finally {
        hanging.remove(sleeper);
        limit.cancel();
      }
    }
    return new Ending(0, true);
  }
}
