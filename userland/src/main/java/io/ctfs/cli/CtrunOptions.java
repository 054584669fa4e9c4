package io.ctfs.cli;

import static io.ctfs.contract.ProcessEventType.CORE;
import static io.ctfs.contract.ProcessEventType.EMPTY;
import static io.ctfs.contract.ProcessEventType.EXIT;
import static io.ctfs.contract.ProcessEventType.FORK;
import static io.ctfs.contract.ProcessEventType.HWERR;
import static io.ctfs.contract.ProcessEventType.SIGNAL;

import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.ProcessParameter;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.text.Names;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of ctrun. A word can be cut short: the first that it starts is meant. */
final class CtrunOptions {
  /** How long ctrun stays. */
  enum Lifetime {
    CONTRACT,
    CHILD,
    NONE
  }

  private static final List<ProcessEventType> EVENTS =
      List.of(CORE, SIGNAL, HWERR, EMPTY, FORK, EXIT);
  private static final List<ProcessParameter> PARAMETERS =
      List.of(
          ProcessParameter.NOORPHAN,
          ProcessParameter.PGRPONLY,
          ProcessParameter.REGENT,
          ProcessParameter.INHERIT);

  Lifetime lifetime = Lifetime.CONTRACT;
  Set<ProcessParameter> parameters = Set.of();
  Set<ProcessEventType> informative = Set.of(CORE);
  Set<ProcessEventType> fatal = Set.of(HWERR);
  private Set<ProcessEventType> alsoCritical = Set.of();

  @Option(
      names = "-l",
      paramLabel = "LIFETIME",
      description =
          "Stay until the contract is empty (contract, the default), until the command exits (child), or not at all (none).")
  void setLifetime(String word) {
    lifetime = word("-l", word, List.of(Lifetime.values()));
  }

  @Option(
      names = "-o",
      paramLabel = "LIST",
      description = "Parameters: noorphan, pgrponly, regent, inherit.")
  void setParameters(String list) {
    parameters = list("-o", list, PARAMETERS);
  }

  @Option(
      names = "-i",
      paramLabel = "LIST",
      description = "Informative events: core (the default), signal, hwerr, empty, fork, exit.")
  void setInformative(String list) {
    informative = list("-i", list, EVENTS);
  }

  @Option(
      names = "-f",
      paramLabel = "LIST",
      description = "Fatal events: core, signal, hwerr (the default).")
  void setFatal(String list) {
    fatal = list("-f", list, EVENTS.subList(0, 3));
  }

  @Option(names = "-c", paramLabel = "LIST", description = "Further critical events.")
  void setCritical(String list) {
    alsoCritical = list("-c", list, EVENTS);
  }

  @Option(
      names = "-r",
      paramLabel = "RUNS",
      description = "Run it again after a fatal event, up to so many runs in all; 0 for ever.")
  @Nullable Integer runs;

  @Option(names = "-t", description = "On a restart, pass inherited contracts to the new one.")
  boolean transfer;

  @Option(names = "-F", paramLabel = "FMRI", description = "The service's name.")
  @Nullable String fmri;

  @Option(names = "-A", paramLabel = "AUX", description = "Any text, to tell contracts apart.")
  @Nullable String aux;

  @Option(
      names = "-a",
      paramLabel = "CTID",
      description = "Adopt this contract in place of the first run.")
  @Nullable Integer adopt;

  @Option(names = "-v", description = "Report actions and events.")
  boolean verbose;

  @Option(names = "-V", description = "As -v, with each event's details.")
  boolean detailed;

  Set<ProcessEventType> critical() {
    Set<ProcessEventType> events = EnumSet.of(EMPTY);
    if (!parameters.contains(ProcessParameter.PGRPONLY)) {
      events.addAll(fatal);
      events.addAll(alsoCritical);
    }
    return events;
  }

  void requireConsistent() {
    if (lifetime == Lifetime.NONE && parameters.contains(ProcessParameter.NOORPHAN)) {
      throw new Cli.UsageException("-o noorphan with -l none would kill the command at once");
    }
    if (runs != null
        && (runs < 0
            || lifetime != Lifetime.CONTRACT
            || parameters.contains(ProcessParameter.PGRPONLY))) {
      throw new Cli.UsageException(
          "-r takes a count, and goes with neither -o pgrponly nor any lifetime but contract");
    }
    if (transfer && runs == null) {
      throw new Cli.UsageException("-t needs -r");
    }
  }

  private static <E extends Enum<E>> E word(String flag, String word, List<E> known) {
    return known.stream()
        .filter(constant -> !word.isEmpty() && Names.of(constant).startsWith(word))
        .findFirst()
        .orElseThrow(
            () ->
                new Cli.UsageException(
                    flag
                        + ": "
                        + Names.unknown("word", word, known.stream().map(Names::of).toList())));
  }

  private static <E extends Enum<E>> Set<E> list(String flag, String list, List<E> known) {
    Set<E> chosen = new HashSet<>();
    boolean none = false;
    for (String word : list.split("[, ]", -1)) {
      if (!word.isEmpty()
          && "none".startsWith(word)
          && known.stream().noneMatch(constant -> Names.of(constant).startsWith(word))) {
        none = true;
      } else if (word.isEmpty() || !chosen.add(word(flag, word, known))) {
        System.err.println(
            "ctrun: warning: "
                + flag
                + " has "
                + (word.isEmpty() ? "an empty word" : Journal.printable(word) + " twice"));
      }
    }
    if (none && !chosen.isEmpty()) {
      throw new Cli.UsageException(flag + ": none cannot be mixed with other words");
    }
    return chosen;
  }
}
