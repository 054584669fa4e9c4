package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.TreeSet;

/** A mirror gives what was last written to it, or an error. This holds across restarts. */
final class MirrorData {
  private final Transcript transcript;

  /** The last value that was written, and those after it whose writes failed. */
  private final Set<Long> possible = new TreeSet<>(Set.of(0L));

  private long last;

  MirrorData(Transcript transcript) {
    this.transcript = transcript;
  }

  void write(User user, OpenFile mirror) throws ErrnoException {
    possible.add(++last);
    mirror.write(user, ByteBuffer.allocate(Long.BYTES).putLong(0, last), 0);
    possible.retainAll(Set.of(last));
  }

  void read(User user, OpenFile mirror) throws ErrnoException {
    ByteBuffer data = ByteBuffer.allocate(Long.BYTES);
    if (mirror.read(user, data, 0, false) > 0) {
      transcript.saw(Sight.MIRROR_READ);
      if (!possible.contains(data.getLong(0))) {
        transcript.broke(Invariant.MIRROR, "it gives " + data.getLong(0) + ", not " + possible);
      }
    }
  }
}
