package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.util.Comparator;
import java.util.List;

/**
 * Hands out contract ids that no earlier run has used, until their 31 bits wrap.
 *
 * <p>The state folder holds an id beyond all that are in use. It is kept a block ahead, in the
 * background, so that writing a contract never waits for a disk. A crash skips the rest of the
 * block; a clean stop skips nothing.
 */
public final class ContractIds {
  /** Contract 1 stands for the processes that are in no other. */
  private static final int FIRST = 2;

  private static final long CYCLE = (long) Integer.MAX_VALUE - FIRST + 1;
  private static final String FILE = "contract_ids";
  private static final int BLOCK = 100_000;

  private final StateFile file;
  private final Scheduler scheduler;
  private final Journal journal;

  // Both count from FIRST without wrapping.
  private long used;
  private long reserved;

  private boolean reserving;

  public ContractIds(Storage storage, Scheduler scheduler, Journal journal) throws SetupException {
    this.file = new StateFile(storage, FILE).withoutWhich("old contract ids are used again");
    this.scheduler = scheduler;
    this.journal = journal;
    this.used = file.load(ContractIds::decode).stream().max(Comparator.naturalOrder()).orElse(0L);
    this.reserved = used + BLOCK;
    try {
      save(reserved);
    } catch (ErrnoException e) {
      throw new SetupException(e.why());
    }
  }

  /** Whether a kernel has run on this storage before, as that of each release leaves this file. */
  public static boolean areOnRecord(Storage storage) {
    return new StateFile(storage, FILE).exists();
  }

  private static long decode(TextRecord record) throws ErrnoException {
    long next = Numbers.parseUnsigned(record.get("next"));
    if (next < FIRST || next > Integer.MAX_VALUE) {
      throw new ErrnoException(EINVAL, "next must be from " + FIRST + " to " + Integer.MAX_VALUE);
    }
    return next - FIRST;
  }

  int next() throws ErrnoException {
    if (reserved - used <= BLOCK / 2 && !reserving) {
      reserveMore();
    }
    if (used == reserved) {
      throw new ErrnoException(
          EAGAIN, "no contract id is free until the state folder can be written");
    }
    return id(used++);
  }

  private void reserveMore() {
    long wanted = used + BLOCK;
    reserving = true;
    scheduler
        .offload(() -> save(wanted))
        .whenDone(
            failure -> {
              reserving = false;
              if (failure == null) {
                reserved = wanted;
              } else {
                journal.announce(failure.why());
              }
            });
  }

  /** Gives back the unused part of the block. Called once the kernel has halted. */
  public void close() throws ErrnoException {
    save(used);
  }

  private void save(long count) throws ErrnoException {
    file.save(List.of(new TextRecord().put("next", id(count))));
  }

  private static int id(long count) {
    return (int) (FIRST + count % CYCLE);
  }
}
