package io.ctfs.kernel.process;

import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.text.Signals;
import java.util.List;

/** How the history of a contract speaks of members, and of their deaths. */
final class MemberWords {
  /** A kill of thousands must not push the rest of the history out of the journal. */
  static final int MOST_NAMED = 20;

  private MemberWords() {}

  static String member(Pids pids) {
    return ProcessLabels.of("a member", pids);
  }

  /** Such as {@code 2 members (pid 7) (pid 8)}. */
  static String members(List<Member> members) {
    var words = new StringBuilder(count(members.size()));
    members.stream()
        .limit(MOST_NAMED)
        .forEach(member -> words.append(ProcessLabels.of("", member.pids)));
    return words + (members.size() > MOST_NAMED ? " and more" : "");
  }

  static String count(long members) {
    return members + (members == 1 ? " member" : " members");
  }

  static String signal(int number) {
    return Signals.name(number).map(name -> "SIG" + name).orElse("signal " + number);
  }

  /** Such as {@code has exited with 0}. */
  static String end(Death death) {
    if (death.waitStatus().isEmpty()) {
      return "has gone";
    }
    return death.signal() == 0
        ? "has exited with " + (death.waitStatus().getAsInt() >> 8 & 0xff)
        : "has died of " + signal(death.signal());
  }
}
