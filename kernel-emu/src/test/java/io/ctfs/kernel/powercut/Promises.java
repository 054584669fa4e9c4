package io.ctfs.kernel.powercut;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a kernel must show after a crash at some moment.
 *
 * @param possible for each fact, the value that was last reported done, and those asked for since
 * @param lastId the highest contract id that has been given out
 * @param imageDeleted whether a loss of the first side's image may be reported
 */
record Promises(
    Map<Promises.Fact, Set<String>> possible, int lastId, boolean mirrored, boolean imageDeleted) {
  static final String FAULTY = "/bus@0/sd@10";
  static final String RETIRED = "/bus@0/sd@1";

  enum Fact {
    IS_RETIRED,
    HAS_CASE,
    /** Whatever the crash cut short, a start-up retires what is faulty and nothing else. */
    RETIRE_FOLLOWS_CASE,
    /** The data in a slot, after "spare" while that disk is in it. */
    SLOT,
    ERROR_LOGGED,
    FAULT_LOGGED,
    LONE_DATA,
    MIRROR_DATA;

    Object seenIn(Lab lab) {
      return switch (this) {
        case IS_RETIRED -> lab.status(RETIRED).get("flags").contains("retired");
        case HAS_CASE -> lab.cat("fm/faulty").contains(FAULTY);
        case RETIRE_FOLLOWS_CASE ->
            HAS_CASE.seenIn(lab).equals(lab.status(FAULTY).get("flags").contains("retired"));
        case SLOT ->
            (lab.status(Lab.SWAPPED).get("devid").equals("spare") ? "spare " : "")
                + lab.read(Lab.SWAPPED);
        case ERROR_LOGGED -> lab.cat("fm/errlog").contains("ereport.io.test");
        case FAULT_LOGGED -> lab.cat("fm/fltlog").contains("list.suspect");
        case LONE_DATA -> lab.read(Lab.LONE);
        case MIRROR_DATA -> lab.read(Lab.MIRROR);
      };
    }
  }

  static Promises none() {
    var promises = new Promises(Map.of(), 0, false, false);
    for (Fact fact : Fact.values()) {
      promises = promises.done(fact, "false");
    }
    return promises
        .done(Fact.RETIRE_FOLLOWS_CASE, "true")
        .done(Fact.SLOT, "0")
        .done(Fact.LONE_DATA, "0")
        .done(Fact.MIRROR_DATA, "0");
  }

  Promises asked(Fact fact, String value) {
    Set<String> values = new HashSet<>(possible.get(fact));
    values.add(value);
    return with(fact, values);
  }

  Promises done(Fact fact, String value) {
    return with(fact, Set.of(value));
  }

  private Promises with(Fact fact, Set<String> values) {
    Map<Fact, Set<String>> next = new EnumMap<>(Fact.class);
    next.putAll(possible);
    next.put(fact, values);
    return new Promises(next, lastId, mirrored, imageDeleted);
  }

  Promises withId(int id) {
    return new Promises(possible, id, mirrored, imageDeleted);
  }

  Promises withMirror() {
    return new Promises(possible, lastId, true, imageDeleted);
  }

  Promises withImageDeleted() {
    return new Promises(possible, lastId, mirrored, true);
  }

  void check(Lab lab) {
    possible.forEach(
        (fact, values) -> {
          if (mirrored || fact != Fact.MIRROR_DATA) {
            assertThat(fact.seenIn(lab).toString()).as(fact.name()).isIn(values);
          }
        });
    assertThat(lab.newContract()).as("a new contract's id").isGreaterThan(lastId);
    assertThat(lab.warnings()).allMatch(line -> imageDeleted && line.contains(Lab.FIRST_SIDE));
    if (Fact.SLOT.seenIn(lab).equals("spare 0")) {
      lab.change(Lab.SWAPPED, "remove\nwait\ninsert first", () -> {});
      assertThat(lab.read(Lab.SWAPPED)).as("the disk that was replaced").isEqualTo("o");
    }
    if (mirrored) {
      assertThat(lab.status(Lab.MIRROR)).containsEntry("state", "online");
      assertThat(List.of(lab.read(Lab.FIRST_SIDE), lab.read(Lab.SECOND_SIDE)))
          .as("the sides")
          .containsOnly(lab.read(Lab.MIRROR));
    }
  }
}
