package io.ctfs.kernel.rcm;

import static io.ctfs.kernel.base.Errno.EACCES;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.storage.PathEntry;
import io.ctfs.kernel.storage.PathTrust;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** The scripts that may be used. They are looked for afresh before each request. */
final class Scripts {
  private final ScriptHost host;
  private final int mountingUser;
  private final Consumer<String> log;

  /** Empty for a script that was refused, so that it is not reported again until it changes. */
  private final Map<ScriptHost.Script, Optional<ScriptClient>> known = new ConcurrentHashMap<>();

  Scripts(ScriptHost host, int mountingUser, Consumer<String> log) {
    this.host = host;
    this.mountingUser = mountingUser;
    this.log = log;
  }

  /** Asks each script what it guards. Slow. */
  List<Client.Interest> interests() {
    List<ScriptHost.Script> found = host.scan();
    known.keySet().retainAll(found);
    List<Client.Interest> interests = new ArrayList<>();
    for (ScriptHost.Script script : found) {
      Optional<ScriptClient> client =
          known.containsKey(script) ? known.getOrDefault(script, Optional.empty()) : load(script);
      known.put(script, client);
      client.ifPresent(
          loaded ->
              loaded
                  .register()
                  .forEach(resource -> interests.add(new Client.Interest(loaded, resource))));
    }
    return interests;
  }

  private Optional<ScriptClient> load(ScriptHost.Script script) {
    var client = new ScriptClient(host, script, log);
    try {
      requireGuarded(script);
      if (script.defect().isPresent()) {
        throw new ErrnoException(EACCES, script.defect().get());
      }
      client.introduce();
      return Optional.of(client);
    } catch (ErrnoException e) {
      log.accept(client.label() + " is refused: " + e.why());
      return Optional.empty();
    }
  }

  /** Whoever can change a script can run code as its owner, and veto any retire. */
  private void requireGuarded(ScriptHost.Script script) throws ErrnoException {
    PathTrust trust =
        PathTrust.of(mountingUser)
            .withoutGroups()
            .and(mountingUser == 0 ? script.uid() : mountingUser);
    List<PathEntry> entries = script.guards();
    Optional<PathTrust.Opening> opening =
        entries.stream()
            .limit(2)
            .flatMap(fileOrItsFolder -> trust.judge(fileOrItsFolder).stream())
            .findFirst()
            .or(() -> trust.judgeWay(entries));
    if (opening.isPresent()) {
      throw new ErrnoException(EACCES, opening.get().toString());
    }
  }
}
