package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.time.Duration;

/** The invariants that start afresh with each kernel. */
final class Checks {
  final Holdings holdings;
  final PendingEvents events;
  final Fences fences;
  final Vetoes vetoes;
  final FileSystems fileSystems;
  final ScriptNotices notices;
  final Departures departures;
  final ZoneSights zones;
  private final Boot boot;
  private final Finalizes finalizes;
  private final Negends negends;
  private final Flags flags;

  private final Ownerships ownerships;

  Checks(Run run, StateDisk disk, Seats seats) throws ErrnoException {
    Transcript transcript = run.transcript();
    boot = run.boot();
    finalizes = run.finalizes();
    negends = new Negends(boot, transcript);
    holdings = new Holdings(boot, transcript, negends);
    events = new PendingEvents(boot, transcript, holdings);
    fences = new Fences(boot, transcript, disk);
    vetoes = new Vetoes(boot, run.plan(), transcript, holdings);
    flags = new Flags(boot, transcript, disk);
    notices = new ScriptNotices(boot, transcript, new Dependents(run.plan()));
    fileSystems = new FileSystems(boot, run.plan(), transcript);
    ownerships = new Ownerships(boot, transcript, seats);
    zones = new ZoneSights(boot, transcript, seats);
    boot.scripts.reportTo(notices);
    boot.followJournal(fileSystems::logged);
    departures =
        new Departures(
            boot,
            departure -> {
              switch (departure.way()) {
                case LAST_PATH -> transcript.saw(Sight.LAST_PATH_TAKEN);
                case PASSED_UP -> transcript.saw(Sight.OFFLINE_PASSED_UP);
                case SURPRISE -> transcript.saw(Sight.SURPRISE);
                case RETIRE, OFFLINE -> {}
              }
              notices.departed(departure);
              fileSystems.departed(departure);
              finalizes.departed(departure, boot.clock().attended());
            });
    boot.tree.listen(departures);
    seats.beforeDeath(holdings::holderDying);
  }

  void check() {
    holdings.catchUp();
    holdings.checkTold();
    ownerships.check();
    zones.check();
    events.check();
    negends.check(holdings);
    finalizes.check(boot);
    notices.check();
    fileSystems.check();
    fences.check();
    vetoes.check();
    flags.check();
  }

  /** Whether anyone who had been asked by this attended time still awaits the outcome. */
  boolean hasQuestionsFrom(Duration time) {
    return finalizes.owesSince(time)
        || notices.owesSince(time)
        || !holdings.that(h -> h.proposal != 0 && h.proposed.compareTo(time) <= 0).isEmpty();
  }
}
