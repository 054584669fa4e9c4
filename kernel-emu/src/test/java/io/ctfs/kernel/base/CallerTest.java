package io.ctfs.kernel.base;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class CallerTest {
  private static final List<Integer> UIDS = List.of(0, 1, 2, 3);
  private static final List<UserIds> PAIRS =
      UIDS.stream().flatMap(real -> UIDS.stream().map(uid -> new UserIds(real, uid))).toList();

  private static Caller caller(UserIds ids, Integer... groups) {
    return new Caller(new ThreadId(1, 1), "test", ids.effective(), ids.real(), Set.of(groups));
  }

  @Test
  void theSharedIdsReachAUsersProcessJustIfBothPartiesDo() {
    for (UserIds opener : PAIRS) {
      for (UserIds sender : PAIRS) {
        UserIds shared = caller(sender).through(caller(opener)).userIds();
        for (int target : UIDS) {
          assertThat(shared.maySignal(target, target))
              .as("%s through %s to uid %d", sender, opener, target)
              .isEqualTo(opener.maySignal(target, target) && sender.maySignal(target, target));
        }
      }
    }
  }

  @Test
  void aSetGidProgramLendsNoGroup() {
    var user = new UserIds(1, 1);
    var privileges =
        new Privileges(0, List.of(new Privileges.Grant(true, 6, Set.of(Privilege.SYS_DEVICES))));
    Caller program = caller(user, 1, 6);
    assertThat(privileges.has(program.through(program), Privilege.SYS_DEVICES)).isTrue();
    Caller borrowed = program.through(caller(user, 1));
    assertThat(privileges.has(borrowed, Privilege.SYS_DEVICES)).isFalse();
    assertThat(borrowed.groups()).containsExactly(1);
  }
}
