package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.simulation.OwnershipModel.Entry;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The steps that processes take with their own lives, and with process contracts. */
record ProcessSteps(Boot boot, Transcript transcript, Seats seats, Holdings holdings) {
  private static final String TEMPLATE = "contract/process/template";
  private static final List<String> PARAMS =
      List.of(
          "none",
          "inherit",
          "regent",
          "noorphan",
          "inherit,regent",
          "inherit,regent",
          "inherit,regent",
          "inherit,noorphan",
          "inherit,noorphan,regent");

  private static int anySeat(Dice dice) {
    return dice.between(0, Seats.COUNT - 1);
  }

  void exit(Dice dice) {
    seats.exit(anySeat(dice));
  }

  /** The child takes another's seat. It may start in a process contract of its own. */
  void fork(Step step, Dice dice) throws ErrnoException {
    int seat = (step.user() + dice.between(1, Seats.COUNT - 1)) % Seats.COUNT;
    seats.exit(seat);
    List<User> living = seats.living();
    User parent =
        living.isEmpty() || dice.oneIn(4) ? seats.user(boot, step.user()) : dice.pick(living);
    List<Entry> spent =
        seats.model.that(e -> e.is(ContractState.OWNED, parent.pid()) && e.members.isEmpty());
    if (!spent.isEmpty() && !dice.oneIn(3)) {
      forkInto(dice.pick(PARAMS), Optional.of(dice.pick(spent)), parent, seat, dice);
    } else if (dice.oneIn(3) || !holdings.hasRoom(parent)) {
      parent.command(transcript, TEMPLATE, "clear");
      seats.model.forked(parent.pid(), seats.fork(parent, seat, dice).pid());
    } else {
      forkInto(dice.pick(PARAMS), Optional.empty(), parent, seat, dice);
    }
  }

  private void forkInto(String params, Optional<Entry> transfer, User parent, int seat, Dice dice)
      throws ErrnoException {
    int old = transfer.map(entry -> entry.id).orElse(0);
    parent.command(
        transcript,
        TEMPLATE,
        "params " + params + "\ntransfer " + old + "\ninformative fork,exit\nactivate");
    holdings.forget(holding -> holding.contract.id() == old);
    User child = seats.fork(parent, seat, dice);
    String latest = parent.call("contract/process/latest", OpenMode.READ, "get");
    int id = Integer.parseInt(TextRecord.parse(latest).get("id"));
    transcript.tell("    into contract " + id);
    seats.zones.made(id, parent.pid());
    seats.model.forkedInto(id, Set.of(params.split(",")), parent.pid(), child.pid(), transfer);
  }

  /**
   * Mostly a member of a regent tries it on what that has inherited, and sometimes anyone on any.
   */
  void adopt(Dice dice) {
    OwnershipModel model = seats.model;
    List<User> living = seats.living();
    List<Entry> candidates =
        dice.oneIn(4)
            ? model.that(entry -> true)
            : model.that(entry -> entry.state == ContractState.INHERITED);
    if (candidates.isEmpty() || living.isEmpty()) {
      return;
    }
    Entry entry = dice.pick(candidates);
    List<User> heirs = living.stream().filter(u -> model.mayAdopt(u.pid(), entry)).toList();
    List<User> entitled =
        heirs.stream().filter(u -> seats.zones.isMadeInZoneOf(u.pid(), entry.id)).toList();
    User user = dice.pick(heirs.isEmpty() || dice.oneIn(4) ? living : heirs);
    if (heirs.contains(user) && !entitled.contains(user)) {
      transcript.saw(Sight.ADOPTION_FROM_ANOTHER_ZONE);
    }
    boolean adopted = tryToAdopt(user, entry.id);
    transcript.saw(adopted ? Sight.ADOPTION : Sight.REFUSED_ADOPTION);
    if (adopted != entitled.contains(user)) {
      transcript.broke(
          Invariant.OWNERSHIP,
          "pid " + user.pid() + (adopted ? " adopts " : " cannot adopt ") + entry.id);
    } else if (adopted) {
      model.adopted(user.pid(), entry);
      holdings.adopted(entry.id);
    }
  }

  private boolean tryToAdopt(User user, int id) {
    try {
      user.command(transcript, "contract/process/" + id + "/ctl", "adopt");
      return true;
    } catch (ErrnoException refusal) {
      transcript.tell("    " + refusal.errno() + ": " + refusal.why());
      return false;
    }
  }

  /** What processes do between the end of one kernel and the start of the next. */
  void liveUnwatched(Dice dice) {
    int seat = anySeat(dice);
    if (seats.isVacant(seat) && !seats.living().isEmpty()) {
      User parent = dice.pick(seats.living());
      seats.model.forked(parent.pid(), seats.fork(parent, seat, dice).pid());
    }
    int before = owned();
    // No kernel can tell in which order two went, and with a regent at stake that decides who
    // inherits.
    boolean hasRegent =
        !seats
            .model
            .that(entry -> entry.params.contains("regent") && entry.state != ContractState.ORPHAN)
            .isEmpty();
    for (int exits = dice.between(0, hasRegent ? 1 : 2); exits > 0; exits--) {
      exit(dice);
    }
    if (owned() < before) {
      transcript.saw(Sight.HOLDER_DEAD_AT_RESTART);
    }
    if (!seats.model.that(entry -> entry.state == ContractState.INHERITED).isEmpty()) {
      transcript.saw(Sight.INHERITED_AT_RESTART);
    }
  }

  private int owned() {
    return seats.model.that(entry -> entry.state == ContractState.OWNED).size();
  }
}
