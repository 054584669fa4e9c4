package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.StartedProcess;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * Kills the daemon at random moments of retires, repairs, forks and I/O, and checks what the next
 * one finds. {@code -Dctfs.crashes=N} sets how often, and {@code -Dctfs.seed=N} chooses the
 * moments.
 */
class CrashIT {
  private static final List<String> DISKS =
      List.of(Mount.DISK, "/pci@0/scsi@3/sd@0,0", "/pci@0/scsi@3/sd@1,0");
  private static final int BLOCK = 4096;
  private static final int BLOCKS = 64;
  private static final int SERVICES = 20;

  private final Mount mount = new Mount();
  private final ExecutorService workers = Executors.newCachedThreadPool();

  /** What the daemon has reported done. Whatever is being changed has no entry. */
  private final Map<String, Boolean> retired = new ConcurrentHashMap<>();

  private final Map<String, Map<Integer, Long>> synced =
      Map.of("dev/md/d0", new ConcurrentHashMap<>(), "dev/widget", new ConcurrentHashMap<>());

  /** The member of each process contract that has been reported, oldest first. */
  private final NavigableMap<Integer, Process> services = new ConcurrentSkipListMap<>();

  private final AtomicLong changes = new AtomicLong();
  private final AtomicLong writes = new AtomicLong();

  private final Path volume = mount.folder.resolve("data");
  private final String[] options = {"--volume", volume.toString()};

  /** The last version of the volume's file whose replacement has been synced. */
  private final AtomicLong saved = new AtomicLong();

  @AfterEach
  void cleanUp() {
    workers.shutdownNow();
    services.values().forEach(Process::destroyForcibly);
    mount.close();
  }

  @Test
  void whatWasReportedDoneHolds() throws Exception {
    Host.requireProcessContracts();
    var random = new Random(Long.getLong("ctfs.seed", 1));
    mount.start(options);
    for (int crash = 0; crash < Integer.getInteger("ctfs.crashes", 5); crash++) {
      workAndCrash(random);
      mount.start(options);
      checkVolume();
      checkDevices();
      checkData();
      checkServices();
    }
  }

  private void workAndCrash(Random random) throws Exception {
    long enoughChanges = changes.get() + 1 + random.nextInt(4);
    long enoughWrites = writes.get() + 2;
    long enoughSaved = saved.get() + 2;
    List<Future<Void>> work =
        new ArrayList<>(
            List.of(workers.submit(this::failAndRepair), workers.submit(this::replaceServices)));
    Path draft = Files.createDirectories(volume.resolve("drafts")).resolve("draft");
    work.add(workers.submit(() -> replaceFile(draft)));
    synced.keySet().forEach(device -> work.add(workers.submit(() -> write(device))));
    Child.until(
        () ->
            (changes.get() >= enoughChanges
                    && writes.get() >= enoughWrites
                    && saved.get() >= enoughSaved)
                || work.stream().anyMatch(Future::isDone));
    for (Future<Void> worker : work) {
      if (worker.isDone()) {
        worker.get();
      }
    }
    // This waits for nothing: it moves the kill away from the moment of a reply.
    LockSupport.parkNanos(random.nextInt(30_000_000));
    mount.crash();
    for (Future<Void> worker : work) {
      assertThatThrownBy(() -> worker.get(Child.PATIENCE.toSeconds(), TimeUnit.SECONDS))
          .hasCauseInstanceOf(IOException.class);
    }
  }

  private Void failAndRepair() throws IOException {
    while (true) {
      String disk = DISKS.get((int) (changes.get() % DISKS.size()));
      boolean was = isRetired(disk);
      retired.remove(disk);
      command("fm/ctl", (was ? "repair " : "fault fault.io.disk.predictive-failure ") + disk);
      command("devices" + disk + "/ctl", "wait");
      assertThat(isRetired(disk)).isNotEqualTo(was);
      retired.put(disk, !was);
      changes.incrementAndGet();
    }
  }

  private Void replaceServices() throws IOException, InterruptedException {
    ProcessContracts contracts = Ctfs.connect(mount.point).processContracts();
    try (var template = contracts.template()) {
      while (true) {
        // One whose start is cut short ends with its input, and so with this JVM at the latest.
        StartedProcess started = template.start(new ProcessBuilder("cat"));
        started.contract().detach();
        services.put(started.contract().id(), started.process());
        if (services.size() > SERVICES) {
          var oldest = services.pollFirstEntry();
          oldest.getValue().destroyForcibly().waitFor();
          contracts.contract(oldest.getKey()).close();
        }
      }
    }
  }

  private void checkServices() throws IOException {
    ProcessContracts contracts = Ctfs.connect(mount.point).processContracts();
    for (var service : services.entrySet()) {
      assertThat(contracts.status(service.getKey()).members())
          .containsExactly((int) service.getValue().pid());
      // Only the holder can open its ctl.
      contracts.contract(service.getKey()).detach();
    }
  }

  private Void write(String device) throws IOException {
    try (FileChannel channel =
        FileChannel.open(mount.point.resolve(device), StandardOpenOption.WRITE)) {
      while (true) {
        long stamp = writes.incrementAndGet();
        int block = (int) (stamp % BLOCKS);
        synced.get(device).remove(block);
        channel.write(ByteBuffer.wrap(blockOf(stamp)), (long) block * BLOCK);
        channel.force(false);
        synced.get(device).put(block, stamp);
      }
    }
  }

  /** The draft's folder is gone with the mount, so nothing lands in the host's. */
  private Void replaceFile(Path draft) throws IOException {
    try (FileChannel folder = FileChannel.open(volume)) {
      while (true) {
        Files.write(
            draft, blockOf(saved.get() + 1), StandardOpenOption.CREATE, StandardOpenOption.DSYNC);
        Files.move(draft, volume.resolve("file"), StandardCopyOption.ATOMIC_MOVE);
        folder.force(true);
        saved.incrementAndGet();
      }
    }
  }

  private void checkVolume() throws IOException {
    assertThat(Files.readAllBytes(volume.resolve("file")))
        .isIn(blockOf(saved.get()), blockOf(saved.get() + 1));
  }

  private static byte[] blockOf(long stamp) {
    byte[] bytes = new byte[BLOCK];
    new Random(stamp).nextBytes(bytes);
    return bytes;
  }

  private void command(String file, String command) throws IOException {
    Files.writeString(mount.point.resolve(file), command);
  }

  private boolean isRetired(String disk) throws IOException {
    return mount.status(disk).contains("retired");
  }

  private void checkDevices() throws IOException {
    for (String disk : DISKS) {
      command("devices" + disk + "/ctl", "wait");
      boolean faulty =
          Files.readString(mount.point.resolve("fm/faulty")).contains("path=" + disk + " ");
      assertThat(isRetired(disk)).as("%s is retired just if it is faulty", disk).isEqualTo(faulty);
      if (retired.containsKey(disk)) {
        assertThat(isRetired(disk)).as("%s is retired", disk).isEqualTo(retired.get(disk));
      }
    }
  }

  private void checkData() throws IOException {
    for (var device : synced.entrySet()) {
      byte[] data = read(device.getKey());
      device
          .getValue()
          .forEach(
              (block, stamp) ->
                  assertThat(Arrays.copyOfRange(data, block * BLOCK, (block + 1) * BLOCK))
                      .as("block %d of %s", block, device.getKey())
                      .isEqualTo(blockOf(stamp)));
    }
    Child.until(() -> mount.status("/pseudo/mirror@0").contains("state=online"));
    assertThat(read("dev/dsk/c2t0d0s0"))
        .as("the mirror's sides")
        .isEqualTo(read("dev/dsk/c2t1d0s0"));
  }

  private byte[] read(String device) throws IOException {
    try (InputStream in = Files.newInputStream(mount.point.resolve(device))) {
      return in.readNBytes(BLOCKS * BLOCK);
    }
  }
}
