package io.ctfs.driver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A driver's open of a minor below it: {@code ldi_handle_t}. It keeps working behind a fence. */
public interface LdiHandle extends AutoCloseable {
  /** {@code cb_notify}: called before an event that can be vetoed. */
  interface Notify {
    /**
     * To agree, close the handle and return success. A callback that throws, or returns null,
     * vetoes. A driver that passes the question on must do that first.
     */
    LdiResult onNotify(LdiHandle handle, LdiEvent event) throws IOException;
  }

  /** {@code cb_finalize}: called once the outcome is known, unless this registration vetoed. */
  interface Finalize {
    /** The handle is null if it was closed in the notify callback. */
    void onFinalize(@Nullable LdiHandle handle, LdiEvent event, boolean happened)
        throws IOException;
  }

  /** A {@link Notify} that also takes {@code ev_data}. */
  interface NotifyWithData {
    /** The data is what the driver below gave, and null for an event of ctfs's own. */
    LdiResult onNotify(LdiHandle handle, LdiEvent event, @Nullable Object data) throws IOException;
  }

  /** A {@link Finalize} that also takes {@code ev_data}. */
  interface FinalizeWithData {
    /** The data is what the driver below gave, and null for an event of ctfs's own. */
    void onFinalize(
        @Nullable LdiHandle handle, LdiEvent event, boolean happened, @Nullable Object data)
        throws IOException;
  }

  /** {@code ldi_ev_callback_id_t}. Closing the handle silences it, and does not remove it. */
  interface Registration {
    /** Returns a number that is not 0, and is greater than that of any earlier registration. */
    long id();

    /** {@code ldi_ev_remove_callbacks}. It can be repeated, and called from any callback. */
    void remove();
  }

  /** Returns the minor's physical path, such as {@code /pci@0/scsi@1/sd@1,0:a}. */
  String path();

  /** Returns the minor's device number: {@code ldi_get_dev}. */
  long dev();

  /** Returns the identity that the device had when it was opened: {@code ldi_get_devid}. */
  String devid();

  /** Returns the size in bytes: {@code ldi_get_size}. */
  long size();

  /**
   * Returns a number that grows whenever ctfs finds that the file behind the minor has been
   * deleted, cut short or replaced. A driver that stores it can tell whether its data is still
   * there. It is 0 if ctfs neither made the file nor knows of a loss.
   */
  default long generation() {
    return 0;
  }

  /**
   * Returns when the file behind the minor had last been changed, by anyone, at the time of this
   * open. It is the epoch if there is no such file.
   */
  default Instant lastChanged() {
    return Instant.EPOCH;
  }

  /**
   * Returns why this handle fails for good, if it does, and asks nothing of the device. That is
   * {@link IoError#POWER_CUT} if writes that were not synced may be gone, as they also may when a
   * disk is pulled out with its cache on, and {@link IoError#FATAL} after any other removal.
   */
  default Optional<IoError> loss() {
    return Optional.empty();
  }

  /**
   * Returns how often processes have written to the minor, or discarded a part of it, since ctfs
   * started. A driver can tell by it whether its data may have been changed behind its back.
   */
  default long directWrites() {
    return 0;
  }

  /**
   * Returns whether a write that has ended may yet be lost with the device's power: {@code
   * DKIOCGETWCE}. It is true if ctfs cannot tell, as for a minor that a driver serves.
   */
  default boolean hasWriteCache() {
    return true;
  }

  /**
   * Returns an offset up to which the minor is known to read as zeros from this one on, like {@code
   * SEEK_DATA}. That is the given one if nothing is known, and at least the size if no data
   * follows. It is no I/O, and waits for no disk.
   */
  default long nextData(long offset) {
    return offset;
  }

  /** Fills the buffer from the offset: {@code ldi_read}. A range beyond the end gives EINVAL. */
  void read(ByteBuffer into, long offset) throws LdiException;

  /** Writes the whole buffer at the offset: {@code ldi_write}. */
  void write(ByteBuffer from, long offset) throws LdiException;

  /** As {@link #write}, and makes those bytes durable but no others, as SCSI's FUA bit does. */
  default void writeSynchronously(ByteBuffer from, long offset) throws LdiException {
    write(from, offset);
    sync();
  }

  /** Makes what was written durable. */
  void sync() throws LdiException;

  /**
   * Frees a range, which then reads as zeros: {@code DKIOCFREE}.
   *
   * @throws LdiException ENOTSUP if the driver below cannot
   */
  default void discard(long offset, long length) throws LdiException {
    throw new LdiException(LdiErrno.ENOTSUP, path() + " cannot discard");
  }

  /**
   * Limits how long each later I/O waits for a disk that is slow or hung, on the machine's clock.
   * It then fails with {@link IoError#TIMEOUT}. The limit also binds the I/O that a driver below
   * does for it on the same thread. Closing the handle ends a wait too.
   */
  default void setTimeout(Duration limit) {
    throw new UnsupportedOperationException("only the handle that ctfs gives has this");
  }

  /**
   * Registers for an event: {@code ldi_ev_register_callbacks}. The callbacks of one device run one
   * at a time, in the order of their registration, and with no time limit.
   *
   * @throws LdiException EINVAL if both are null, if the handle is closed, or for a notify callback
   *     on an event that cannot be vetoed
   */
  Registration register(LdiEvent event, @Nullable Notify notify, @Nullable Finalize finalize)
      throws LdiException;

  /** As {@link #register}, for callbacks that take {@code ev_data}. */
  default Registration registerWithData(
      LdiEvent event, @Nullable NotifyWithData notify, @Nullable FinalizeWithData finalize)
      throws LdiException {
    throw new UnsupportedOperationException("only the handle that ctfs gives has this");
  }

  /** {@code ldi_close}. It can be repeated. */
  @Override
  void close();
}
