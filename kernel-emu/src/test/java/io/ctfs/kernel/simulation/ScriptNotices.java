package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.simulation.Departures.Departure;
import io.ctfs.kernel.simulation.Dependents.Client;
import io.ctfs.kernel.simulation.ScriptSpec.Reply;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.text.Names;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * A device leaves service only with the consent of each script that depends on it, and each script
 * that got {@code preremove} gets one notice, which tells the truth. Where nobody can be asked each
 * is told, and each hears of the return.
 */
final class ScriptNotices implements SimulatedScripts.Listener {
  /** A {@code preremove} that awaits its notice. */
  private record Question(boolean consented, Duration since) {}

  private final Boot boot;
  private final Transcript transcript;
  private final Dependents dependents;

  /** Those that have agreed in a query round, and have had no real round since. */
  private final Set<Client> queried = new HashSet<>();

  private final Map<Client, Question> open = new LinkedHashMap<>();

  /** Those whose device has left service, and that have not heard of its return. */
  private final Set<Client> left = new HashSet<>();

  /** Those that believe their device gone. */
  private final Set<Client> bereft = new LinkedHashSet<>();

  /** Those whose device came back and left again unasked, before they had heard of the return. */
  private final Set<Client> leftAgain = new HashSet<>();

  /** Those whose open question was about a departure that has taken place. */
  private final Set<Client> takenAtTheirWord = new HashSet<>();

  /** Since when each has been owed the news of a departure, or of a return. */
  private final Map<Client, Duration> untold = new LinkedHashMap<>();

  private final Map<Client, Duration> misled = new LinkedHashMap<>();

  ScriptNotices(Boot boot, Transcript transcript, Dependents dependents) {
    this.boot = boot;
    this.transcript = transcript;
    this.dependents = dependents;
    boot.nodes.stream()
        .filter(node -> !isInService(node))
        .forEach(node -> left.addAll(dependents.of(node)));
    bereft.addAll(left);
  }

  @Override
  public void called(Client client, String command, Reply reply) {
    transcript.tell("    " + client + " gets " + command + ": " + Names.of(reply));
    DevInfo node = boot.node(dependents.deviceOf(client)).orElseThrow();
    switch (command) {
      case "queryremove", "preremove" -> asked(client, command.equals("preremove"), reply);
      case "postremove", "undoremove" -> told(client, node, command.equals("postremove"));
      default -> require(false, client, "gets the unknown command " + command);
    }
  }

  private void asked(Client client, boolean real, Reply reply) {
    require(!open.containsKey(client), client, "is asked again before its notice");
    boolean wasQueried = queried.remove(client);
    if (real) {
      require(
          wasQueried || left.contains(client),
          client,
          "gets preremove, and has agreed to no queryremove");
      open.put(client, new Question(reply.consents(), boot.clock().attended()));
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
    if (client.guardsAMountPoint()) {
      transcript.saw(Sight.QUESTION_ABOUT_A_MOUNT_POINT);
    }
  }

  private void told(Client client, DevInfo node, boolean gone) {
    transcript.saw(gone ? Sight.POSTREMOVE : Sight.UNDOREMOVE);
    Question question = open.remove(client);
    boolean happened = takenAtTheirWord.remove(client);
    if (gone) {
      require(question != null, client, "gets a postremove that answers no preremove");
      require(left.contains(client) || !isInService(node), client, "gets a false postremove");
      left.add(client);
      bereft.add(client);
      untold.remove(client);
    } else if (question != null) {
      require(!happened, client, "gets a false undoremove");
    } else {
      require(left.contains(client), client, "hears of the return of what never left");
      transcript.saw(Sight.SCRIPT_TOLD_OF_A_RETURN);
      bereft.remove(client);
      misled.remove(client);
      if (!isInService(node)) {
        untold.put(client, boot.clock().attended());
      } else if (!leftAgain.remove(client) && !untold.containsKey(client)) {
        left.remove(client);
      }
    }
  }

  private static boolean isInService(DevInfo node) {
    return node.minors().values().stream().allMatch(Minor::isInService);
  }

  void departed(Departure departure) {
    for (Client client : dependents.of(departure.node())) {
      left.add(client);
      if (!bereft.contains(client)) {
        untold.putIfAbsent(client, boot.clock().attended());
      } else if (departure.way() == Departures.Way.SURPRISE) {
        leftAgain.add(client);
      }
      // A mount point is asked about only while its file system is there.
      boolean unmounted =
          client.guardsAMountPoint() && (bereft.contains(client) || !departure.fromService());
      if (departure.way() != Departures.Way.SURPRISE && !departure.wasRetired() && !unmounted) {
        Question question = open.get(client);
        if (question != null && question.consented()) {
          takenAtTheirWord.add(client);
        } else if (question != null || !bereft.contains(client)) {
          transcript.broke(
              Invariant.SCRIPT_CONSENT,
              departure.node().path() + " goes without that of " + client);
        }
      }
    }
  }

  /** After a clean stop's first step. */
  void requireNoQuestion() {
    open.keySet().forEach(client -> require(false, client, "gets no notice before the stop"));
  }

  boolean hasQuestions() {
    return !open.isEmpty();
  }

  boolean owesSince(Duration time) {
    return open.values().stream().anyMatch(question -> question.since().compareTo(time) <= 0);
  }

  void check() {
    open.forEach(
        (client, question) -> require(!boot.isOverdue(question.since()), client, "gets no notice"));
    for (Client client : bereft) {
      if (isInService(boot.node(dependents.deviceOf(client)).orElseThrow())) {
        misled.putIfAbsent(client, boot.clock().attended());
      } else {
        misled.remove(client);
      }
    }
    untold.forEach(
        (client, since) -> requireTold(since, client + " is not told that its device has gone"));
    misled.forEach(
        (client, since) -> requireTold(since, client + " is not told that its device is back"));
  }

  private void requireTold(Duration since, String fault) {
    if (boot.isOverdue(since)) {
      transcript.broke(Invariant.TOLD, fault);
    }
  }

  private void require(boolean holds, Client client, String fault) {
    if (!holds) {
      transcript.broke(Invariant.SCRIPT_NOTICE, client + " " + fault);
    }
  }
}
