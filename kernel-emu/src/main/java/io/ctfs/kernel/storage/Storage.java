package io.ctfs.kernel.storage;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MinorPath;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Optional;
import java.util.function.Consumer;

/** Where a machine keeps its state files and its images. */
public interface Storage extends AutoCloseable {
  /** What has the name of a state file cannot be one. */
  final class NotAStateFileException extends IOException {
    private static final long serialVersionUID = 1;

    NotAStateFileException(String why) {
      super(why);
    }
  }

  /** A state file's text, or nothing if it was never written. */
  Optional<String> read(String name) throws IOException;

  /** Replaces a state file durably. A crash leaves the old text or the new, whole. */
  void write(String name, String text) throws IOException;

  /**
   * As {@link #write}, but it waits for no disk. The text outlives the kernel, but perhaps not a
   * crash of the host.
   */
  default void writeUnsynced(String name, String text) throws IOException {
    write(name, text);
  }

  /** Adds to a state file that exists, and waits for no disk. A failure may leave a part. */
  default void append(String name, String text) throws IOException {
    write(name, read(name).orElseThrow(() -> new NoSuchFileException(name)) + text);
  }

  /** Whether a state file is written so quickly that it can be done under the kernel's lock. */
  default boolean isInMemory() {
    return false;
  }

  /** What a message calls a state file. */
  String describe(String name);

  /**
   * Looks for backings whose data has been lost since the last run, and watches them from then on.
   * Called at start-up, before any is opened.
   *
   * @param warn is told of each loss, without the kernel's lock
   */
  default void watchBackings(Machine machine, Consumer<String> warn) throws SetupException {}

  /**
   * Says which disk is in an image's slot. The first that is named owns the image that is there.
   * For any other, that image is kept aside, and the slot has what was kept of this disk, or else
   * zeros. Opens from before stay on the old image. Slow.
   *
   * @return where the old image is kept, if one was put aside where a user can find it
   */
  Optional<String> assignImage(BackingSpec.Image image, String devid) throws IOException;

  /** The size that the image has, or will have once it is opened. */
  long sizeOf(BackingSpec.Image image) throws IOException;

  /** Opens a user's file, or an image, which is made on first use. */
  Backing open(BackingSpec spec, boolean writable) throws IOException;

  /** The files of the volume that this disk has in this slot. Each disk keeps its own. Slow. */
  FileSet openVolume(MinorPath slot, String devid) throws IOException;

  /** What a message calls them. */
  default String describeVolume(MinorPath slot, String devid) {
    return slot + " of " + devid;
  }

  default long size(BackingSpec spec) throws IOException {
    if (spec instanceof BackingSpec.Driven) {
      return 0;
    }
    if (spec instanceof BackingSpec.Image image) {
      return sizeOf(image);
    }
    try (Backing backing = open(spec, false)) {
      return backing.size();
    }
  }

  @Override
  void close();
}
