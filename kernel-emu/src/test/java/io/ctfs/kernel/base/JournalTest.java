package io.ctfs.kernel.base;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.host.VirtualClock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JournalTest {
  private final Journal journal = new Journal(new VirtualClock(Instant.EPOCH), uid -> uid == 0);

  @ParameterizedTest
  @ValueSource(ints = {0, 1, Journal.CAPACITY, Journal.CAPACITY + 1, 2 * Journal.CAPACITY + 7})
  void aReaderGetsTheLatestEntriesInOrder(int count) {
    IntStream.rangeClosed(1, count).forEach(number -> journal.announce("" + number));
    List<String> read = new ArrayList<>();
    for (var entry = journal.after(0);
        entry.isPresent();
        entry = journal.after(entry.get().number())) {
      read.add(entry.get().message());
    }
    assertThat(read)
        .isEqualTo(
            IntStream.rangeClosed(Math.max(1, count - Journal.CAPACITY + 1), count)
                .mapToObj(String::valueOf)
                .toList());
  }

  private Map<Integer, Long> keptByUser() {
    return Stream.iterate(
            journal.after(0), Optional::isPresent, last -> journal.after(last.get().number()))
        .collect(groupingBy(entry -> entry.get().user().orElse(-1), counting()));
  }

  private void flood(int uid, int count) {
    IntStream.range(0, count).forEach(i -> journal.note(uid, "refused"));
  }

  @Test
  void oneUsersFloodPushesOutNobodyElsesEntries() {
    IntStream.range(0, 10_000).forEach(i -> journal.announce("news"));
    flood(1, 2_500);
    flood(2, 30_000);
    flood(0, 30_000);
    assertThat(keptByUser()).isEqualTo(Map.of(-1, 10_000L, 0, 10_000L, 1, 2_500L, 2, 2_500L));
  }

  @Test
  void manyUidsShareOneBoundAndThoseWithTheMostLose() {
    flood(1, 50);
    IntStream.range(100, 200).forEach(uid -> flood(uid, 300));
    Map<Integer, Long> kept = keptByUser();
    assertThat(kept).containsEntry(1, 50L);
    assertThat(kept.values().stream().mapToLong(Long::longValue).sum()).isEqualTo(10_000);
  }
}
