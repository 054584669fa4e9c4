package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.linux.Cgroup;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The file {@code cgroups} of the state folder, which says which cgroups we have made. Nothing is
 * synced, because no cgroup outlives the page cache.
 *
 * <p>The first record names the run of Linux and the daemon's instance. Each other has a contract,
 * a path and the cgroup's id, and replaces any earlier one with that path. The id is 0 in the
 * record that is written just before the cgroup is made.
 */
final class CgroupRecord {
  private static final String NAME = "cgroups";

  /** The file is rewritten once it has doubled, and grown by this many lines. */
  private static final int SLACK = 1000;

  record Entry(int contract, Cgroup cgroup) {
    private TextRecord encode() {
      return new TextRecord()
          .put("ctid", contract)
          .put("path", cgroup.path().toString())
          .put("id", Long.toUnsignedString(cgroup.id()));
    }

    private static Optional<Entry> decode(TextRecord line) throws ErrnoException {
      if (line.find("boot").isPresent()) {
        return Optional.empty();
      }
      try {
        var cgroup = new Cgroup(Path.of(line.get("path")), Numbers.parseUnsigned(line.get("id")));
        return Optional.of(new Entry((int) Numbers.parseUnsigned(line.get("ctid")), cgroup));
      } catch (InvalidPathException e) {
        throw new ErrnoException(Errno.EINVAL, "path is not the name of a folder");
      }
    }
  }

  private final StateFile file;
  private final TextRecord writer;
  private final Optional<List<Entry>> left;
  private int linesLeft;

  /** Reads what an earlier daemon has left, and changes nothing. */
  CgroupRecord(Storage storage, String boot, String instance) throws SetupException {
    file = new StateFile(storage, NAME);
    writer = new TextRecord().put("boot", boot).put("instance", instance);
    Optional<String> text;
    try {
      text = storage.read(NAME);
    } catch (CharacterCodingException spoiltByAPowerCut) {
      text = Optional.of("");
    } catch (IOException e) {
      throw new SetupException("cannot read " + storage.describe(NAME), e);
    }
    // Ids start again with Linux, and a copy of a state folder names another daemon's cgroups.
    boolean ours = text.filter(all -> all.contains("\n" + writer.asLine())).isPresent();
    Map<Path, Entry> entries = new LinkedHashMap<>();
    if (ours) {
      for (Optional<Entry> line : file.loadWholeLines(Entry::decode)) {
        line.ifPresent(entry -> entries.put(entry.cgroup().path(), entry));
      }
    }
    left = ours ? Optional.of(List.copyOf(entries.values())) : Optional.empty();
  }

  /** What an earlier daemon has recorded, if one has since Linux started. */
  Optional<List<Entry>> left() {
    return left;
  }

  /**
   * Adds an entry.
   *
   * @param others gives all that must stay on record, in case the file is rewritten
   */
  void add(Entry entry, Supplier<List<Entry>> others) throws ErrnoException {
    if (linesLeft <= 0) {
      rewrite(others.get());
    }
    // A failure may leave half a line, to which nothing must be added.
    int after = linesLeft - 1;
    linesLeft = 0;
    file.append(List.of(entry.encode()));
    linesLeft = after;
  }

  void rewrite(List<Entry> entries) throws ErrnoException {
    file.saveUnsynced(
        Stream.concat(Stream.of(writer), entries.stream().map(Entry::encode)).toList());
    linesLeft = entries.size() + SLACK;
  }
}
