package io.ctfs.kernel.crashtest;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.volume.Change;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Step;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Works out what a crash state leaves on the volume, without making it. */
final class Images {
  /**
   * @param fingerprint is of the names, bytes and modes that can be reached, and of the output
   * @param steps make it, from what the setup has left
   */
  record Image(long fingerprint, List<Step> steps) {}

  /** A change of data, or a part of a torn one. */
  private record Piece(int event, Step.Data step) {}

  private final Recording recording;
  private final Baseline baseline;

  /** By event, what a write adds to its file's hash if all of it shows. */
  private final Map<Integer, Long> wholeWrites = new HashMap<>();

  Images(Recording recording, Baseline baseline) {
    this.recording = recording;
    this.baseline = baseline;
  }

  Image of(CrashState state) {
    return new Survey(state).image();
  }

  private final class Survey {
    private final CrashState state;
    private final Fingerprint fingerprint = new Fingerprint();
    private final Map<Change.Name, Long> names = new HashMap<>();
    private final Map<Long, Step.Names> births = new HashMap<>();
    private final Map<Long, Inode.Attributes> attributes = new HashMap<>();
    private final Map<Long, List<Piece>> data = new HashMap<>();

    /** The events to replay. Data that cannot be seen is left out. */
    private final BitSet needed = new BitSet();

    Survey(CrashState state) {
      this.state = state;
      for (int event = state.lost().nextClearBit(0);
          event < state.point();
          event = state.lost().nextClearBit(event + 1)) {
        take(event);
      }
    }

    private void take(int event) {
      Step step = recording.get(event).step();
      if (step instanceof Step.Names named) {
        Change.OfNames change = named.change();
        if (change.from() != null) {
          names.put(change.from(), Change.NONE);
        }
        if (change.to() != null) {
          names.put(change.to(), change.inode());
        }
        births.putIfAbsent(change.inode(), named);
        needed.set(event);
      } else if (step instanceof Step.Data change) {
        List<Piece> pieces =
            data.computeIfAbsent(change.change().file(), file -> new ArrayList<>());
        piecesOf(event, change).forEach(piece -> pieces.add(new Piece(event, piece)));
      } else if (step instanceof Step.Attributes changed) {
        attributes.put(changed.inode(), changed.attributes());
        needed.set(event);
      }
    }

    private List<Step.Data> piecesOf(int event, Step.Data step) {
      if (!state.isTorn(event)) {
        return List.of(step);
      }
      Change.OfData whole = step.change();
      CrashState.Tear tear = requireNonNull(state.tear());
      List<Step.Data> pieces = new ArrayList<>();
      for (Extent part : tear.kept()) {
        pieces.add(
            step.piece(new Change.Write(whole.number(), whole.file(), part.start(), part.end())));
      }
      if (tear.grown()) {
        pieces.add(step.piece(new Change.Growth(whole.number(), whole.file(), whole.end())));
      }
      return pieces;
    }

    Image image() {
      fingerprint.add(recording.printedAt(state.point()).limit());
      walk();
      List<Step> steps = new ArrayList<>();
      needed.stream()
          .forEach(
              event -> {
                Step step = requireNonNull(recording.get(event).step());
                steps.addAll(
                    step instanceof Step.Data change ? piecesOf(event, change) : List.of(step));
              });
      return new Image(fingerprint.value(), steps);
    }

    /** An inode counts by its place in the walk, so two new files with equal bytes are equal. */
    private void walk() {
      List<Long> found = new ArrayList<>(baseline.anchors());
      Map<Long, Integer> places = new HashMap<>();
      found.forEach(inode -> places.put(inode, places.size()));
      for (int next = 0; next < found.size(); next++) {
        long inode = found.get(next);
        describe(inode);
        for (Map.Entry<String, Long> name : baseline.namesIn(inode).entrySet()) {
          long child = names.getOrDefault(new Change.Name(inode, name.getKey()), name.getValue());
          if (child != Change.NONE) {
            if (places.putIfAbsent(child, found.size()) == null) {
              found.add(child);
            }
            fingerprint.add(name.getKey()).add(requireNonNull(places.get(child)));
          }
        }
        fingerprint.add(-1);
      }
    }

    private void describe(long inode) {
      if (baseline.has(inode)) {
        fingerprint.add(inode);
      } else {
        Step.Names birth = requireNonNull(births.get(inode));
        fingerprint.add(Change.NONE).add(birth.kind().name()).add(birth.target());
        describe(birth.ownership());
      }
      Inode.Attributes changed = attributes.get(inode);
      if (changed != null) {
        describe(changed.ownership());
        fingerprint.add(changed.modified().toEpochMilli());
      }
      describeData(baseline.sizeOf(inode), data.getOrDefault(inode, List.of()));
    }

    private void describe(Ownership ownership) {
      fingerprint.add(ownership.uid()).add(ownership.gid()).add(ownership.mode());
    }

    /** The bytes are given as what is left of the setup's, and how the writes differ from that. */
    private void describeData(long oldSize, List<Piece> pieces) {
      long size = oldSize;
      long oldEnd = oldSize;
      for (Piece piece : pieces) {
        size = piece.step().change().sizeAfter(size);
        oldEnd = Math.min(oldEnd, size);
      }
      var covered = new Extents();
      var holes = new Extents();
      boolean underHole = false;
      long difference = 0;
      for (int i = pieces.size() - 1; i >= 0; i--) {
        Piece piece = pieces.get(i);
        Change.OfData change = piece.step().change();
        if (change instanceof Change.Growth) {
          needed.set(piece.event());
          continue;
        }
        var whole = new Extent(change.offset(), change.end());
        List<Extent> showing = covered.gapsIn(whole);
        covered.add(whole);
        underHole |= change instanceof Change.Hole;
        // A write that a hole has hidden may still have set the size.
        if (!showing.isEmpty() || underHole || change instanceof Change.Truncation) {
          needed.set(piece.event());
        }
        for (Extent part : showing) {
          if (change instanceof Change.Hole) {
            holes.add(new Extent(part.start(), Math.min(part.end(), oldEnd)));
          } else if (change instanceof Change.Write) {
            difference += differenceOf(piece.event(), part, oldEnd);
          }
        }
      }
      fingerprint.add(size).add(oldEnd).add(difference).add(holes.all().size());
      holes.all().forEach(hole -> fingerprint.add(hole.start()).add(hole.end()));
    }
  }

  private long differenceOf(int event, Extent part, long oldEnd) {
    Step.Data write = (Step.Data) requireNonNull(recording.get(event).step());
    long start = write.change().offset();
    ByteBuffer old = baseline.under(event);
    Supplier<Long> difference =
        () ->
            Fingerprint.ofBytes(write.bytes(), start, part.start(), part.end())
                - Fingerprint.ofBytes(old, start, part.start(), Math.min(part.end(), oldEnd));
    boolean usual =
        part.length() == write.bytes().limit()
            && (old.limit() == 0 || oldEnd >= start + old.limit());
    return usual ? wholeWrites.computeIfAbsent(event, any -> difference.get()) : difference.get();
  }
}
