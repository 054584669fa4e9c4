package io.ctfs.cli.common;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import io.ctfs.contract.RecordStream;
import java.nio.file.Path;
import java.util.Optional;

/** How the commands find the mount, and notice that it has gone. */
public final class Mounts {
  /** Takes the records of a stream, one by one. */
  public interface Follower {
    void accept(FileRecord record) throws ContractException;
  }

  private Mounts() {}

  /** The mount that the library finds. */
  public static Ctfs connect() throws CommandFailure {
    try {
      return Ctfs.connect();
    } catch (ContractException e) {
      throw new CommandFailure(e.why());
    }
  }

  public static Path pointOf(Ctfs ctfs) {
    return ctfs.mountPoint().orElseThrow();
  }

  public static boolean isGone(Ctfs ctfs) {
    try {
      Ctfs.connect(pointOf(ctfs));
      return false;
    } catch (ContractException e) {
      return true;
    }
  }

  /** Reads a stream until it ends, the mount goes, or nobody reads our own output. */
  public static void followUntilUnmount(Ctfs ctfs, RecordStream stream, Follower follower)
      throws ContractException, InterruptedException {
    try {
      for (Optional<FileRecord> next = stream.next();
          next.isPresent() && !System.out.checkError();
          next = stream.next()) {
        follower.accept(next.get());
      }
    } catch (ContractException e) {
      if (!isGone(ctfs)) {
        throw e;
      }
    }
  }
}
