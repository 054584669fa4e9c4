package io.ctfs.kernel.process;

import io.ctfs.kernel.text.CPrefix;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;

/**
 * The terms that only a process contract has.
 *
 * @param transfer the empty contract whose inherited ones pass to the new one, or 0
 * @param fmri empty to take that of the author's own contract
 */
public record ProcessTerms(
    Set<ProcessEvent> fatal,
    Set<Parameter> parameters,
    int transfer,
    Optional<String> fmri,
    String aux) {
  /** What {@code params} holds. */
  @CPrefix("CT_PR_")
  enum Parameter {
    INHERIT,
    NOORPHAN,
    PGRPONLY,
    REGENT
  }

  boolean has(Parameter parameter) {
    return parameters.contains(parameter);
  }

  ProcessTerms withFatal(Set<ProcessEvent> events) {
    return new ProcessTerms(events, parameters, transfer, fmri, aux);
  }

  ProcessTerms withParameters(Set<Parameter> set) {
    return new ProcessTerms(fatal, set, transfer, fmri, aux);
  }

  ProcessTerms withTransfer(int id) {
    return new ProcessTerms(fatal, parameters, id, fmri, aux);
  }

  ProcessTerms withFmri(Optional<String> value) {
    return new ProcessTerms(fatal, parameters, transfer, value, aux);
  }

  ProcessTerms withAux(String value) {
    return new ProcessTerms(fatal, parameters, transfer, fmri, value);
  }

  /** The events that anyone may make critical: those that happen once, or that end the contract. */
  Set<ProcessEvent> freelyCritical() {
    Set<ProcessEvent> events = EnumSet.of(ProcessEvent.EMPTY);
    if (!has(Parameter.PGRPONLY)) {
      events.addAll(fatal);
    }
    return events;
  }
}
