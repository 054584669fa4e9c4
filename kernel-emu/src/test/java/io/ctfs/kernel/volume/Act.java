package io.ctfs.kernel.volume;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;

/** One thing that a program does to its files, by path. */
record Act(Kind kind, String path, String other, int offset, int length, byte fill) {
  enum Kind {
    CREATE,
    MKDIR,
    LINK,
    RENAME,
    UNLINK,
    RMDIR,
    WRITE,
    SYNC_WRITE,
    TRUNCATE,
    PUNCH,
    FSYNC,
    FAILED_FSYNC
  }

  private static final List<Kind> OFTEN =
      List.of(
          Kind.CREATE, Kind.WRITE, Kind.WRITE, Kind.WRITE, Kind.RENAME, Kind.RENAME, Kind.FSYNC);

  /** It may well be one that must be refused. */
  static Act random(Random random, PlainModel model) {
    Kind kind =
        random.nextBoolean()
            ? OFTEN.get(random.nextInt(OFTEN.size()))
            : Kind.values()[random.nextInt(Kind.values().length)];
    List<String> all = List.copyOf(model.visible().keySet());
    List<String> folders = all.stream().filter(model::isFolder).toList();
    String old = all.get(random.nextInt(all.size()));
    String named =
        folders.get(random.nextInt(folders.size())) + "/" + (char) ('a' + random.nextInt(3));
    return new Act(
        kind,
        kind == Kind.CREATE || kind == Kind.MKDIR ? named : old,
        named,
        random.nextInt(4) * 4096 + (random.nextBoolean() ? 0 : random.nextInt(4096)),
        random.nextInt(4) == 0 ? 4096 : 1 + random.nextInt(5000),
        (byte) (1 + random.nextInt(120)));
  }

  byte[] bytes() {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      bytes[i] = (byte) (fill + i % 7);
    }
    return bytes;
  }

  static Place place(Volume volume, String path) throws ErrnoException {
    return volume.resolve("/volume", path, false);
  }

  void on(Volume volume) throws ErrnoException {
    Place at = place(volume, path);
    switch (kind) {
      case CREATE, MKDIR ->
          volume.change(
              new NameChange.Make(
                  at.folder(),
                  at.name(),
                  kind == Kind.MKDIR ? Inode.Kind.FOLDER : Inode.Kind.FILE,
                  Ownership.root(0700),
                  ""));
      case LINK, RENAME -> {
        Place to = place(volume, other);
        volume.change(
            kind == Kind.LINK
                ? new NameChange.Link(to.folder(), to.name(), at.existing())
                : new NameChange.Rename(at.folder(), at.name(), to.folder(), to.name(), true));
      }
      case UNLINK, RMDIR ->
          volume.change(new NameChange.Remove(at.folder(), at.name(), kind == Kind.RMDIR));
      default -> onOpenFile(volume, at.existing());
    }
  }

  private void onOpenFile(Volume volume, Inode inode) throws ErrnoException {
    boolean syncs = kind == Kind.FSYNC || kind == Kind.FAILED_FSYNC;
    Handle handle = volume.open(inode, syncs ? OpenMode.READ : OpenMode.WRITE);
    try {
      switch (kind) {
        case TRUNCATE -> volume.truncate(handle, offset);
        case PUNCH -> volume.punch(handle, offset, length);
        case FSYNC -> volume.sync(handle);
        case FAILED_FSYNC -> volume.failSync(handle);
        default -> volume.write(handle, ByteBuffer.wrap(bytes()), offset, kind == Kind.SYNC_WRITE);
      }
    } finally {
      volume.close(handle);
    }
  }

  /** Each path, with a file's bytes as ISO 8859-1 text, or {@link PlainModel#FOLDER}. */
  static NavigableMap<String, String> snapshot(Volume volume) throws ErrnoException {
    NavigableMap<String, String> found = new TreeMap<>();
    for (Deque<String> ahead = new ArrayDeque<>(List.of(".")); !ahead.isEmpty(); ) {
      String path = ahead.pop();
      Handle handle = volume.open(place(volume, path).existing(), OpenMode.READ);
      if (handle.inode().isFolder()) {
        found.put(path, PlainModel.FOLDER);
        volume
            .list(handle, "", Integer.MAX_VALUE)
            .forEach(entry -> ahead.add(path + "/" + entry.name()));
      } else {
        ByteBuffer bytes = ByteBuffer.allocate((int) volume.size(handle));
        volume.read(handle, bytes, 0);
        found.put(path, new String(bytes.array(), ISO_8859_1));
      }
      volume.close(handle);
    }
    return found;
  }
}
