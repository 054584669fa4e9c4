package io.ctfs.kernel.base;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.host.VirtualClock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JournalTest {
  private final Journal journal = new Journal(new VirtualClock(Instant.EPOCH));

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
}
