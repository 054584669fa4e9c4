package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.simulation.Departures.Departure;
import io.ctfs.kernel.simulation.Dependents.Client;
import io.ctfs.kernel.simulation.ScriptSpec.Reply;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.text.Names;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/**
 * A device leaves service only with the consent of each script that depends on it, and each script
 * that got {@code preremove} gets one notice, which tells the truth.
 */
final class ScriptNotices implements SimulatedScripts.Listener {
  /** A {@code preremove} that awaits its notice, with the state that the node was in. */
  private record Question(boolean consented, boolean retired, boolean offline, Duration since) {}

  private final Boot boot;
  private final Transcript transcript;
  private final Dependents dependents;

  /** Those that have agreed in a query round, and have had no real round since. */
  private final Set<Client> queried = new HashSet<>();

  private final Map<Client, Question> open = new LinkedHashMap<>();

  ScriptNotices(Boot boot, Transcript transcript, Dependents dependents) {
    this.boot = boot;
    this.transcript = transcript;
    this.dependents = dependents;
  }

  @Override
  public void called(Client client, String command, Reply reply) {
    transcript.tell("    " + client + " gets " + command + ": " + Names.of(reply));
    DevInfo node = boot.node(dependents.deviceOf(client)).orElseThrow();
    switch (command) {
      case "queryremove", "preremove" -> asked(client, node, command.equals("preremove"), reply);
      case "postremove", "undoremove" -> told(client, node, command.equals("postremove"));
      default -> require(false, client, "gets the unknown command " + command);
    }
  }

  private void asked(Client client, DevInfo node, boolean real, Reply reply) {
    require(!open.containsKey(client), client, "is asked again before its notice");
    boolean wasQueried = queried.remove(client);
    if (real) {
      require(wasQueried, client, "gets preremove, and has agreed to no queryremove");
      open.put(
          client,
          new Question(
              reply.consents(),
              node.is(DeviceFlag.RETIRED),
              node.is(DeviceFlag.OFFLINE),
              boot.clock().attended()));
    } else if (reply.consents()) {
      queried.add(client);
    }
    if (!reply.consents()) {
      transcript.saw(
          switch (reply) {
            case REFUSE -> Sight.SCRIPT_REFUSAL;
            case HANG -> Sight.SCRIPT_HANG;
            default -> Sight.SCRIPT_FAILURE;
          });
    }
    if (!client.resource().startsWith("/devices/")) {
      transcript.saw(Sight.QUESTION_ABOUT_A_MOUNT_POINT);
    }
  }

  private void told(Client client, DevInfo node, boolean gone) {
    transcript.saw(gone ? Sight.POSTREMOVE : Sight.UNDOREMOVE);
    boolean retired = node.is(DeviceFlag.RETIRED);
    boolean offline = node.is(DeviceFlag.OFFLINE);
    Question question = open.remove(client);
    if (question == null) {
      require(false, client, "gets a notice that answers no preremove");
    } else if (gone) {
      require(question.consented() && (retired || offline), client, "gets a false postremove");
    } else {
      require(
          retired == question.retired() && offline == question.offline(),
          client,
          "gets a false undoremove");
    }
  }

  void departed(Departure departure) {
    for (Client client : dependents.of(departure)) {
      Question question = open.get(client);
      if (question == null || !question.consented()) {
        transcript.broke(
            Invariant.SCRIPT_CONSENT, departure.node().path() + " goes without that of " + client);
      }
    }
  }

  boolean owesSince(Duration time) {
    return open.values().stream().anyMatch(question -> question.since().compareTo(time) <= 0);
  }

  void check() {
    open.forEach(
        (client, question) -> require(!boot.isOverdue(question.since()), client, "gets no notice"));
  }

  private void require(boolean holds, Client client, String fault) {
    if (!holds) {
      transcript.broke(Invariant.SCRIPT_NOTICE, client + " " + fault);
    }
  }
}
