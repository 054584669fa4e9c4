package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.toSet;

import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.simulation.OwnershipModel.Entry;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;

/** The kernel's process contracts, and the processes that live, are those of the model. */
final class Ownerships {
  private final Transcript transcript;
  private final OwnershipModel model;
  private final Seats seats;
  private final ProcessContracts type;
  private boolean fresh = true;

  Ownerships(Boot boot, Transcript transcript, Seats seats) {
    this.transcript = transcript;
    this.seats = seats;
    this.model = seats.model;
    this.type = ReachableObjects.find(boot.kernel, ProcessContracts.class);
  }

  /** A status is slow to make, so the whole of it is compared only after a start or a change. */
  void check() {
    boolean whole = model.takeChanged() || fresh;
    fresh = false;
    for (Entry entry : model.contracts()) {
      Optional<? extends Contract<?>> contract = type.find(entry.id);
      if (contract.isEmpty()) {
        transcript.broke(Invariant.OWNERSHIP, "contract " + entry.id + " is gone");
      } else if (whole || !entry.is(contract.get().state(), contract.get().holderId())) {
        compare(entry, contract.get().status());
      }
    }
    if (whole) {
      compare(
          "the contracts",
          model.contracts().stream().map(entry -> entry.id).toList(),
          type.ids().stream().filter(this::isLiving).sorted().toList());
      compare(
          "the processes", model.living(), seats.living().stream().map(User::pid).collect(toSet()));
    }
  }

  private boolean isLiving(int id) {
    return id != ProcessContracts.FIRST
        && type.find(id).orElseThrow().state() != ContractState.DEAD;
  }

  private void compare(Entry entry, TextRecord status) {
    new TextRecord()
        .put("state", entry.state)
        .put("holder", entry.holder)
        .putIds("members", List.copyOf(entry.members))
        .putIds("contracts", model.inheritedBy(entry).stream().map(e -> e.id).toList())
        .put("nevents", entry.members.isEmpty() && !entry.emptyAcknowledged ? 1 : 0)
        .pairs()
        .forEach(
            (key, value) ->
                compare("the " + key + " of " + entry.id, value, status.find(key).orElse("")));
  }

  private void compare(String what, Object expected, Object found) {
    if (!expected.equals(found)) {
      transcript.broke(Invariant.OWNERSHIP, what + " should be [" + expected + "], not " + found);
    }
  }
}
