package io.ctfs.kernel.powercut;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.powercut.Promises.Fact;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** Four runs that use every file of the state folder, with each moment at which they could end. */
final class Story {
  /** The disk just before a step, and what had been promised by then. */
  record Moment(String step, DiskState disk, Promises promises) {}

  private final SimulatedDisk disk;
  private final List<Moment> moments = new ArrayList<>();
  private Promises promises = Promises.none();

  private Story(SimulatedDisk disk) {
    this.disk = disk;
    disk.observe((step, before) -> moments.add(new Moment(step, before, promises)));
  }

  static List<Moment> playOn(SimulatedDisk disk)
      throws SetupException, ErrnoException, IOException {
    var story = new Story(disk);
    var first = new Lab(disk, false);
    story.faultsAndRetires(first);
    story.newMirror(first);
    story.writesAfterACleanStop();
    story.lostImage();
    disk.step("the end", state -> {});
    return story.moments;
  }

  private void faultsAndRetires(Lab lab) {
    int id = lab.newContract();
    promise(old -> old.withId(id));
    write(lab, Lab.LONE, Fact.LONE_DATA, "a", true);
    lab.change(Promises.RETIRED, "retire", ask(Fact.IS_RETIRED, "true"));
    Runnable faultLogged = ask(Fact.FAULT_LOGGED, "true");
    lab.command(
        "fm/ctl",
        "fault fault.io.disk.predictive-failure " + Promises.FAULTY,
        ask(Fact.HAS_CASE, "true"));
    faultLogged.run();
    lab.command("fm/ctl", "repair " + Promises.FAULTY, ask(Fact.HAS_CASE, "false"));
    lab.change(Promises.RETIRED, "unretire", ask(Fact.IS_RETIRED, "false"));
    write(lab, Lab.SWAPPED, Fact.SLOT, "o", true);
    lab.change(Lab.SWAPPED, "remove\nwait\ninsert spare", ask(Fact.SLOT, "spare 0"));
    Runnable errorLogged = ask(Fact.ERROR_LOGGED, "true");
    lab.command("fm/ctl", "ereport ereport.io.test " + Promises.FAULTY, () -> {});
    errorLogged.run();
  }

  /** The mirror copies data that was never synced, from the side that the user filled. */
  private void newMirror(Lab before) throws ErrnoException {
    write(before, Lab.FIRST_SIDE, Fact.MIRROR_DATA, "t", true);
    write(before, Lab.FIRST_SIDE, Fact.MIRROR_DATA, "u", false);
    promise(Promises::withMirror);
    try (Lab lab = before.killAndAddMirror()) {
      write(lab, Lab.MIRROR, Fact.MIRROR_DATA, "a", true);
      write(lab, Lab.MIRROR, Fact.MIRROR_DATA, "b", false);
      lab.change(Lab.FIRST_SIDE, "offline", () -> {});
      write(lab, Lab.MIRROR, Fact.MIRROR_DATA, "c", true);
      lab.change(Lab.FIRST_SIDE, "online", () -> {});
    }
  }

  private void writesAfterACleanStop() throws SetupException, ErrnoException {
    try (Lab lab = new Lab(disk, true)) {
      write(lab, Lab.LONE, Fact.LONE_DATA, "b", true);
      write(lab, Lab.LONE, Fact.LONE_DATA, "c", false);
      write(lab, Lab.MIRROR, Fact.MIRROR_DATA, "d", false);
      lab.change(Lab.SWAPPED, "remove\nwait\ninsert first", ask(Fact.SLOT, "o"));
    }
    promise(old -> old.done(Fact.LONE_DATA, "c").done(Fact.MIRROR_DATA, "d"));
  }

  private void lostImage() throws SetupException, ErrnoException, IOException {
    promise(Promises::withImageDeleted);
    Files.delete(Lab.stateFolder(disk).resolve("images" + Lab.FIRST_SIDE + "/minor=a.img"));
    new Lab(disk, true).close();
  }

  private void write(Lab lab, String node, Fact fact, String value, boolean sync) {
    Runnable done = ask(fact, value);
    lab.write(node, value, sync);
    if (sync) {
      done.run();
    }
  }

  /** From now on the fact may have this value, and once the result has been run it must. */
  private Runnable ask(Fact fact, String value) {
    promise(old -> old.asked(fact, value));
    return () -> promise(old -> old.done(fact, value));
  }

  private void promise(UnaryOperator<Promises> change) {
    disk.step("a report", state -> promises = change.apply(promises));
  }
}
