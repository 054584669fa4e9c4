package io.ctfs.kernel.fs;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A file whose text is one consistent snapshot. It is taken afresh at offset 0, and also where a
 * write has left the offset, so that a script can set a term and read it back on one descriptor.
 */
abstract class SnapshotFile extends CommandFile {
  /** A record that depends on its reader's zone. It is taken under the lock. */
  interface View {
    TextRecord of(Caller reader) throws ErrnoException;
  }

  private volatile byte @Nullable [] text;

  /** The offset at which the text starts. */
  private long origin;

  SnapshotFile(Opening opening) {
    super(opening);
  }

  /** Called under the lock. */
  abstract String snapshot(Caller reader) throws ErrnoException;

  /** {@code get [KEY]}: the record, or one of its pairs. */
  static Query get(Command command, View record) throws ErrnoException {
    command.requireSize(0, 1, "[KEY]");
    if (command.size() == 0) {
      return record::of;
    }
    String key = command.argument(0);
    return caller -> new TextRecord().put(key, record.of(caller).get(key));
  }

  @Override
  final int serveRead(Request request, ByteBuffer into, long offset, boolean nonBlocking)
      throws ErrnoException {
    opening.mode().require(Right.READ);
    Caller reader = reader(request);
    if (offset == 0 || text == null) {
      prepare(reader);
    }
    return opening
        .lock()
        .call(
            () -> {
              if (offset < origin) {
                origin = 0;
                text = null;
              }
              if (text == null || offset == origin) {
                // A refusal must not leave the old text, which no longer counts.
                text = null;
                text = keepSnapshot(() -> snapshot(reader).getBytes(UTF_8), bytes -> bytes.length);
              }
              int start = (int) Math.min(offset - origin, text.length);
              int count = Math.min(into.remaining(), text.length - start);
              into.put(text, start, count);
              return count;
            });
  }

  @Override
  final int serveWrite(Request request, ByteBuffer from, long offset) throws ErrnoException {
    int count = super.serveWrite(request, from, offset);
    opening.lock().run(() -> origin = offset + count);
    return count;
  }
}
