package io.ctfs.contract;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * One open of a file whose records come as things happen, such as {@code fm/events} or {@code
 * ctfs/logtail}. The events of contracts have {@link EventEndpoint}.
 */
public final class RecordStream implements AutoCloseable {
  private final Transport.Reader reader;
  private final ByteBuffer chunk = ByteBuffer.allocate(4096);

  /** What has been read and not yet returned. Percent-encoding keeps it ASCII. */
  private final StringBuilder unparsed = new StringBuilder();

  RecordStream(Transport.Reader reader) {
    this.reader = reader;
  }

  /**
   * Waits for the next record. An interrupt ends the wait, and closes the stream.
   *
   * @return nothing at the end of a file that has one
   * @throws ContractException EBADF once it is closed; another errno if the machine has stopped
   */
  public synchronized Optional<FileRecord> next() throws ContractException, InterruptedException {
    int end;
    while ((end = unparsed.indexOf("\n")) < 0) {
      try {
        if (reader.read(chunk.clear()) == 0) {
          return Optional.empty();
        }
      } catch (InterruptedException e) {
        close();
        throw e;
      }
      unparsed.append(new String(chunk.array(), 0, chunk.position(), US_ASCII));
    }
    String line = unparsed.substring(0, end);
    unparsed.delete(0, end + 1);
    return Optional.of(FileRecord.parse(line));
  }

  /** Closes the stream, and ends a wait that is in progress. */
  @Override
  public void close() {
    reader.close();
  }
}
