package io.ctfs.kernel.volume;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A state that a volume can go back to, any number of times. From the checkpoint on nothing is
 * synced, so to go back is to lose all that is pending. That costs what has changed since, whatever
 * was stored before. Needs the volume's lock.
 */
final class Checkpoint {
  private final Durability durability;
  private final Inodes inodes;
  private final Map<Inode, Inode.Attributes> attributesThen = new HashMap<>();

  /** The inodes that a replay has made. One may have no name yet, and get one from a later step. */
  private final List<Inode> remade = new ArrayList<>();

  Checkpoint(Durability durability) {
    this.durability = durability;
    this.inodes = durability.inodes();
    inodes.beforeEachTouch(inode -> attributesThen.putIfAbsent(inode, inode.attributes()));
  }

  /** No file may be open. */
  void goBack() throws IOException {
    durability.crash(Crash.keepingNone(CrashModel.POSIX));
    durability.finishCrash();
    attributesThen.forEach(Inode::setAttributes);
    attributesThen.clear();
    remade.forEach(inode -> inode.pendingUses--);
    remade.forEach(inodes::review);
    remade.clear();
  }

  /** Does a step again. What it did to a file or in a folder that is lost cannot be seen. */
  void redo(Step step) throws IOException {
    if (step instanceof Step.Names names) {
      redo(names);
    } else if (step instanceof Step.Data data) {
      redo(data);
    } else if (step instanceof Step.Attributes changed) {
      Inode inode = inodes.find(changed.inode());
      if (inode != null) {
        inodes.touchStatus(inode, changed.attributes().changed());
        inode.setAttributes(changed.attributes());
      }
    }
  }

  private void redo(Step.Names step) {
    Inode inode = inodes.find(step.change().inode());
    if (inode == null) {
      inode =
          inodes.make(
              step.change().inode(), step.kind(), step.target(), step.ownership(), step.time());
      inode.pendingUses++;
      remade.add(inode);
    }
    Inode.Link from = linkOf(step.change().from());
    Inode.Link to = linkOf(step.change().to());
    if (from != null || to != null) {
      durability.move(durability.nextNumber(), inode, from, to, step.time());
    }
  }

  private Inode.@Nullable Link linkOf(Change.@Nullable Name name) {
    Inode folder = name == null ? null : inodes.find(name.folder());
    return name == null || folder == null ? null : new Inode.Link(folder, name.text());
  }

  private void redo(Step.Data step) throws IOException {
    Inode file = inodes.find(step.change().file());
    if (file != null) {
      Change.OfData change = step.change().numbered(durability.nextNumber());
      durability.make(file, change, step.bytes().duplicate(), false, step.time());
    }
  }
}
