package io.ctfs.kernel.fm;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * One diagnosis.
 *
 * @param injected whether somebody wrote the fault, so that no ereport led to it
 */
record FaultCase(
    String uuid, Instant time, String faultClass, boolean injected, List<Suspect> suspects) {
  /** What is known of a suspect. All but the first are ways to be repaired. */
  enum Status {
    FAULTY,
    REPAIRED,
    REPLACED,
    ACQUITTED
  }

  /**
   * A device that may be at fault, with the identity that it had then.
   *
   * @param released whether its repair is complete, so that a later retire is none of this case's
   */
  record Suspect(DevicePath path, String devid, Status status, boolean released) {}

  List<DevicePath> paths() {
    return suspects.stream().map(Suspect::path).toList();
  }

  List<DevicePath> faultyPaths() {
    return suspects.stream()
        .filter(suspect -> suspect.status() == Status.FAULTY)
        .map(Suspect::path)
        .toList();
  }

  /** The suspects that have been cleared, and may still be retired for this case. */
  List<DevicePath> unreleasedPaths() {
    return suspects.stream()
        .filter(suspect -> suspect.status() != Status.FAULTY && !suspect.released())
        .map(Suspect::path)
        .toList();
  }

  FaultCase withReleased(List<DevicePath> paths) {
    return withSuspects(
        suspects.stream()
            .map(
                s ->
                    paths.contains(s.path())
                        ? new Suspect(s.path(), s.devid(), s.status(), /* released= */ true)
                        : s));
  }

  FaultCase with(Predicate<DevicePath> which, Status status) {
    return withSuspects(
        suspects.stream()
            .map(
                s ->
                    s.status() == Status.FAULTY && which.test(s.path())
                        ? new Suspect(s.path(), s.devid(), status, /* released= */ false)
                        : s));
  }

  private FaultCase withSuspects(Stream<Suspect> others) {
    return new FaultCase(uuid, time, faultClass, injected, others.toList());
  }

  TextRecord describe(Suspect suspect) {
    return new TextRecord()
        .put("uuid", uuid)
        .put("time", time.toString())
        .put("class", faultClass)
        .put("path", suspect.path().text())
        .put("devid", suspect.devid())
        .put("status", suspect.status())
        .put("injected", Names.onOff(injected));
  }

  TextRecord encode(Suspect suspect) {
    return suspect.released() ? describe(suspect).put("released", "on") : describe(suspect);
  }

  /** Reads one record of {@link #encode}, as a case with that one suspect. */
  static FaultCase decode(TextRecord record) throws ErrnoException {
    var suspect =
        new Suspect(
            DevicePath.parse(record.get("path")),
            record.get("devid"),
            Names.parse(Status.class, record.get("status")),
            Names.parseOnOff(record.find("released").orElse("off")));
    return new FaultCase(
        record.get("uuid"),
        Numbers.parseTime(record.get("time")),
        record.get("class"),
        Names.parseOnOff(record.get("injected")),
        List.of(suspect));
  }

  FaultCase plus(FaultCase rest) {
    return withSuspects(Stream.concat(suspects.stream(), rest.suspects.stream()));
  }
}
