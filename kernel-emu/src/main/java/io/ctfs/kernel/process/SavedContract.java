package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A process contract as the ledger has it.
 *
 * @param holder a pid, the regent's id, or 0
 * @param home the contract that the holder is a member of
 * @param members those that it had when it last changed
 * @param seen when the holder and those members were alive, on the host's clock
 */
record SavedContract(
    int id,
    Terms<ProcessTerms> terms,
    ProcessContract.Lineage lineage,
    Zone zone,
    ContractState state,
    int holder,
    int home,
    List<Integer> members,
    boolean empty,
    long seen) {

  TextRecord encode() {
    ProcessTerms specific = terms.specific();
    TextRecord line =
        new TextRecord()
            .put("ctid", id)
            .put("state", state)
            .put("holder", holder)
            .put("home", home)
            .putIds("members", members)
            .put("empty", Names.onOff(empty))
            .put("seen", seen)
            .put("cookie", Long.toUnsignedString(terms.cookie()))
            .put("critical", terms.critical())
            .put("informative", terms.informative())
            .put("fatal", specific.fatal())
            .put("params", specific.parameters())
            .put("aux", specific.aux())
            .put("fmri", lineage.fmri())
            .put("svc_ctid", lineage.serviceId())
            .put("creator", lineage.creator())
            .put("ruid", Integer.toUnsignedLong(lineage.authorIds().real()))
            .put("euid", Integer.toUnsignedLong(lineage.authorIds().effective()));
    return zone.isGlobal()
        ? line
        : line.putIds("zone", zone.path()).put("svc_depth", lineage.serviceDepth());
  }

  static SavedContract decode(TextRecord line) throws ErrnoException {

    return new SavedContract(
        idOf(line),
        new Terms<>(
            Numbers.parseUnsigned(line.get("cookie")),
            Names.parseSet(ProcessEvent.class, line.get("critical")),
            Names.parseSet(ProcessEvent.class, line.get("informative")),
            new ProcessTerms(
                Names.parseSet(ProcessEvent.class, line.get("fatal")),
                Names.parseSet(ProcessTerms.Parameter.class, line.get("params")),
                0,
                Optional.empty(),
                line.get("aux"))),
        new ProcessContract.Lineage(
            line.get("fmri"),
            number(line.get("svc_ctid")),
            number(line.find("svc_depth").orElse("0")),
            line.get("creator"),
            new UserIds(number(line.get("ruid")), number(line.get("euid")))),
        ZoneIds.parse(line.find("zone").orElse("none")),
        Names.parse(ContractState.class, line.get("state")),
        number(line.get("holder")),
        number(line.get("home")),
        numbers(line.get("members")),
        Names.parseOnOff(line.get("empty")),
        Numbers.parseUnsigned(line.get("seen")));
  }

  /** The contract that any line of the ledger is about. */
  static int idOf(TextRecord line) throws ErrnoException {
    int id = number(line.get("ctid"));
    if (id <= ProcessContracts.FIRST) {
      throw new ErrnoException(EINVAL, "ctid must be from 2 to " + Integer.MAX_VALUE);
    }
    return id;
  }

  static List<Integer> numbers(String list) throws ErrnoException {
    List<Integer> numbers = new ArrayList<>();
    if (!list.equals("none")) {
      for (String word : list.split(",", -1)) {
        numbers.add(number(word));
      }
    }
    return numbers;
  }

  static int number(String word) throws ErrnoException {
    long number = Numbers.parseUnsigned(word);
    if (number >>> Integer.SIZE != 0) {
      throw new ErrnoException(EINVAL, word + " does not fit in 32 bits");
    }
    return (int) number;
  }
}
