package io.ctfs.kernel.simulation;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a run did, what it came across, and the first invariant that it broke. */
final class Transcript {
  enum Invariant {
    EVENTS("no pending critical event is lost or doubled"),
    NEGEND("each negotiation ends, with one NEGEND for each living contract that was asked"),
    FINALIZE("each LDI notify that agreed gets its finalize"),
    FENCE("a retired minor never opens"),
    VETO("a vetoed device is never retired"),
    SCRIPT_CONSENT("a device leaves service only with the consent of the scripts that guard it"),
    SCRIPT_NOTICE("a script is queried, then asked, and then told the outcome once"),
    TOLD("everyone who depends on a device is told when it goes, and when it is back"),
    FILE_SYSTEM("a file system lets go only when it may, and returns with its device"),
    OWNERSHIP("each process contract has the holder and the members that the model gives it"),
    ZONES("each caller sees the contracts, events and pids of its zone, and no others"),
    BYPASS("a bypass of the retire store is announced, and changes nothing unasked"),
    STORE("store and flags agree"),
    DISK("a disk holds what its model does, so no flushed write is lost"),
    MIRROR("a mirror never serves stale data"),
    LEFTOVERS("when all is closed, nothing is left"),
    NO_BUG("the kernel throws nothing, and logs no error");

    final String words;

    Invariant(String words) {
      this.words = words;
    }
  }

  /** What a run must come across for the invariants to mean something. */
  enum Sight {
    CRITICAL_EVENT,
    NEGEND,
    SUCCESSOR,
    FINALIZE,
    RELAYED_QUESTION,
    OPEN_AT_THE_FENCE,
    VETOED_RETIRE,
    RETIRE,
    FENCED_NODE,
    DISK_WITHOUT_PATH,
    MIRROR_READ,
    UNFLUSHED_WRITE_LOST,
    BAD_SECTOR_MET,
    DISK_LIED,
    WAITING_IO_KILLED,
    WAITING_IO_WOKEN,
    RESTART,
    SCRIPT_REFUSAL,
    SCRIPT_HANG,
    SCRIPT_FAILURE,
    QUESTION_ABOUT_A_MOUNT_POINT,
    POSTREMOVE,
    UNDOREMOVE,
    SCRIPT_TOLD_OF_A_RETURN,
    SCRIPT_TOLD_AT_A_STOP,
    LAST_PATH_TAKEN,
    OFFLINE_PASSED_UP,
    SURPRISE,
    HOLDER_TOLD_OF_A_RETURN,
    BROKEN_AT_THE_OPEN,
    DRIVER_TOLD_UNASKED,
    CRITICAL_FILE_SYSTEM_VETO,
    FILE_SYSTEM_GIVEN_UP,
    INHERITANCE,
    ADOPTION,
    REFUSED_ADOPTION,
    TRANSFER,
    ABANDONED_BY_REGENT,
    ORPHANS_KILLED,
    HOLDER_DEAD_AT_RESTART,
    INHERITED_AT_RESTART,
    EVENT_IN_A_ZONE,
    CONTRACT_HIDDEN_FROM_A_ZONE,
    HELD_FROM_OUTSIDE_A_ZONE,
    ADOPTION_FROM_ANOTHER_ZONE,
    BYPASSED_STORE,
    BYPASSED_DEVICE_RETIRED_AGAIN
  }

  record Violation(Invariant invariant, String detail) {
    /** Whether they differ only in names and numbers, so that a shrunk run shows the same fault. */
    boolean isLike(Violation other) {
      return invariant == other.invariant && gist().equals(other.gist());
    }

    private String gist() {
      return detail.lines().findFirst().orElse("").replaceAll("/\\S+|[0-9]+|[;\\[].*", "");
    }
  }

  private final List<String> lines = new ArrayList<>();
  private final Map<Sight, Long> sights = new EnumMap<>(Sight.class);
  private @Nullable Violation violation;
  private boolean paused;

  /** What a kernel does after its crash does not count. */
  void pause(boolean on) {
    paused = on;
  }

  void tell(String line) {
    if (violation == null && !paused) {
      lines.add(line);
    }
  }

  void saw(Sight sight) {
    sights.merge(sight, 1L, Long::sum);
  }

  /** It throws nothing, since the caller may be a callback, whose exceptions the kernel catches. */
  void broke(Invariant invariant, String detail) {
    if (violation == null && !paused) {
      violation = new Violation(invariant, detail);
    }
  }

  Optional<Violation> violation() {
    return Optional.ofNullable(violation);
  }

  List<String> lines() {
    return lines;
  }

  long count(Sight sight) {
    return sights.getOrDefault(sight, 0L);
  }
}
