package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.Amendment;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/**
 * The process type on a host that reports no forks. Its files exist, so that a client gets ENOTSUP
 * from {@code activate} and can fall back, but no process contract is ever written.
 */
public final class ProcessContracts extends ContractType<ProcessContracts.NoTerms> {
  /** This type has only the common terms. */
  public record NoTerms() {}

  private enum ProcessEvent {
    EMPTY,
    FORK,
    EXIT,
    CORE,
    SIGNAL,
    HWERR
  }

  public ProcessContracts(Contracts contracts) {
    super("process", contracts);
  }

  @Override
  public Terms<NoTerms> defaults() {
    return new Terms<>(
        0,
        EnumSet.of(ProcessEvent.EMPTY, ProcessEvent.HWERR),
        EnumSet.of(ProcessEvent.CORE, ProcessEvent.SIGNAL),
        new NoTerms());
  }

  @Override
  protected Set<? extends Enum<?>> parseEvents(String names) throws ErrnoException {
    return Names.parseSet(ProcessEvent.class, names);
  }

  @Override
  protected List<String> specificTerms() {
    return List.of();
  }

  @Override
  protected Amendment<NoTerms> specificAmendment(String term, String value) {
    throw new IllegalArgumentException(term);
  }

  @Override
  protected void describeSpecific(NoTerms terms, TextRecord out) {}

  @Override
  public void activate(Caller caller, Terms<NoTerms> terms) throws ErrnoException {
    throw new ErrnoException(ENOTSUP, "ctfs does not follow forks, so it has no process contracts");
  }

  @Override
  public Contract<NoTerms> create(Caller caller, Terms<NoTerms> terms) throws ErrnoException {
    throw new ErrnoException(EINVAL, "only a fork writes a process contract");
  }
}
