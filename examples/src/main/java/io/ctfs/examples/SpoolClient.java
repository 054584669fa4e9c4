package io.ctfs.examples;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.RcmClient;
import io.ctfs.driver.RcmFlag;
import io.ctfs.driver.RcmResult;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An RCM client for a print spooler, which can do without its disk if it must. It keeps the disk
 * from an administrator who does not insist, and gives it up once it is faulty.
 */
public final class SpoolClient implements RcmClient {
  private @Nullable Context context;

  @Override
  public void attach(Context given) {
    context = given;
  }

  @Override
  public List<String> resources() {
    return requireNonNull(context).property("disks");
  }

  @Override
  public RcmResult requestOffline(String disk, Set<RcmFlag> flags, Dependents dependents) {
    if (!flags.contains(RcmFlag.RETIRE_REQUEST) && !flags.contains(RcmFlag.FORCE)) {
      // A query never says whether the request is forced, so only the real request is refused.
      return flags.contains(RcmFlag.QUERY)
          ? RcmResult.SUCCESS
          : RcmResult.failure("the spool is on it");
    }
    if (!flags.contains(RcmFlag.QUERY)) {
      requireNonNull(context).log("stops spooling to " + disk);
    }
    return RcmResult.SUCCESS;
  }

  @Override
  public void notifyOnline(String disk, Set<RcmFlag> flags) {
    if (flags.contains(RcmFlag.RETIRE_NOTIFY)) {
      requireNonNull(context).log("checks " + disk + " for damage");
    }
    requireNonNull(context).log("spools to " + disk + " again");
  }
}
