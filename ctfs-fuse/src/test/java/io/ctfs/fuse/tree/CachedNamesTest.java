package io.ctfs.fuse.tree;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CachedNamesTest {
  private final Set<String> living = new HashSet<>();
  private long now;
  private final CachedNames names = new CachedNames(living::contains, Runnable::run, () -> now);

  private void lookUp(String folder, int count) {
    IntStream.range(0, count).forEach(number -> names.lookedUp(folder + "/" + number));
  }

  @Test
  void lookupsThatOutrunASweepDoNotFillTheHeap() {
    List<Runnable> sweeps = new ArrayList<>();
    var kept = new AtomicInteger();
    var slow = new CachedNames(path -> kept.incrementAndGet() < 0, sweeps::add, () -> now);
    IntStream.range(0, 2 * CachedNames.BACKLOG).forEach(pid -> slow.lookedUp("/proc/" + pid));

    assertThat(sweeps).hasSize(1);
    sweeps.get(0).run();
    assertThat(kept).hasValue(CachedNames.SLACK + CachedNames.BACKLOG);
  }

  @Test
  void aFolderOfDeadNumbersIsDroppedOnce() {
    names.lookedUp("/proc/self");
    lookUp("/proc", CachedNames.SLACK - 1);
    assertThat(names.isToBeDropped("/proc")).isFalse();

    names.lookedUp("/proc/99999");
    assertThat(names.isToBeDropped("/contract/all")).isFalse();
    assertThat(names.isToBeDropped("/proc")).isTrue();
    now += CachedNames.BRIEFLY.toNanos();
    assertThat(names.isToBeDropped("/proc")).isFalse();
  }

  @Test
  void aFolderOfMostlyLivingNamesStaysCached() {
    IntStream.range(0, CachedNames.SLACK / 2).forEach(pid -> living.add("/proc/" + pid));
    lookUp("/proc", CachedNames.SLACK);
    assertThat(names.isToBeDropped("/proc")).isFalse();
  }

  @Test
  void oneSystemCallNeverMeetsTwoRefusals() {
    lookUp("/contract/all", CachedNames.SLACK / 2);
    lookUp("/contract/device", CachedNames.SLACK / 2);
    assertThat(names.isToBeDropped("/contract/all")).isTrue();
    assertThat(names.isToBeDropped("/contract/device")).isFalse();
    now += CachedNames.BRIEFLY.toNanos();
    assertThat(names.isToBeDropped("/contract/device")).isTrue();
  }

  @Test
  void onlyTheFoldersNearTheTopAreCachedBriefly() {
    assertThat(List.of("/proc", "/contract/all")).allMatch(CachedNames::isCachedBriefly);
    assertThat(List.of("/proc/12", "/devices/pci@0/scsi@1"))
        .noneMatch(CachedNames::isCachedBriefly);
  }
}
