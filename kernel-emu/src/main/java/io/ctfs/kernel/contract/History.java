package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ProcessLabels;

/**
 * Writes the life of one contract into the journal, for its author to read. Each method takes the
 * words that follow "contract N".
 */
public final class History {
  private final Contract<?> contract;
  private final Journal journal;

  History(Contract<?> contract, Journal journal) {
    this.contract = contract;
    this.journal = journal;
  }

  /** Something that happens to every contract. */
  public void routine(String words) {
    note(new Journal.AboutContract(contract.id(), contract.zone(), true), words);
  }

  /** Something that a reader of the whole log should hear of. */
  public void news(String words) {
    note(newsTag(), words);
  }

  /** Marks an entry that another part of the kernel words as being about this contract. */
  public Journal.AboutContract newsTag() {
    return new Journal.AboutContract(contract.id(), contract.zone(), false);
  }

  /** Names a process. Linux may hide the commands of other users from the author, and so do we. */
  public String name(int uid, String command, Pids pids) {
    return ProcessLabels.of(uid == contract.author() ? command : "a process", pids);
  }

  String name(Holder holder) {
    return name(holder.uid(), holder.command(), holder.pids());
  }

  private void note(Journal.AboutContract about, String words) {
    journal.note(contract.author(), about, "contract " + contract.id() + " " + words);
  }
}
