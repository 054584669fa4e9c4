package io.ctfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class UserSharesTest {
  private static final int MOUNTING_USER = 500;
  private final UserShares shares = new UserShares(MOUNTING_USER);

  private void take(int count, int uid) {
    IntStream.range(0, count).forEach(i -> shares.take(uid));
  }

  @Test
  void aUserIsRefusedUntilOneOfTheirRequestsEndsOrSleeps() {
    take(UserShares.MOST_PER_USER, 1000);
    assertThatThrownBy(() -> shares.requireRoom(1000))
        .hasMessageContaining("uid 1000 is at the limit of 256");
    assertThatCode(() -> shares.requireRoom(1001)).doesNotThrowAnyException();

    shares.giveBack(1000);
    assertThatCode(() -> shares.requireRoom(1000)).doesNotThrowAnyException();
  }

  @Test
  void manyUidsTogetherAreRefusedButNeverRootOrTheMountingUser() {
    IntStream.range(0, UserShares.MOST_FOR_ALL_USERS).forEach(i -> take(1, 1000 + i));
    take(UserShares.MOST_PER_USER, 0);
    assertThatThrownBy(() -> shares.requireRoom(999)).hasMessageContaining("all users together");
    assertThatCode(
            () -> {
              shares.requireRoom(0);
              shares.requireRoom(MOUNTING_USER);
            })
        .doesNotThrowAnyException();
  }
}
