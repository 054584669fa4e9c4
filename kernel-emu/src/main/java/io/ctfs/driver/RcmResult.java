package io.ctfs.driver;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The answer to a request to let go of a resource. */
public final class RcmResult {
  /** {@code RCM_SUCCESS}: the resource may go. */
  public static final RcmResult SUCCESS = new RcmResult(null);

  private final @Nullable String reason;

  private RcmResult(@Nullable String reason) {
    this.reason = reason;
  }

  /**
   * Returns {@code RCM_FAILURE}, which also stands for {@code RCM_CONFLICT}: a veto, with the
   * reason that the administrator will see.
   */
  public static RcmResult failure(String reason) {
    return new RcmResult(requireNonNull(reason));
  }

  /** Returns the reason for a veto, or nothing for a success. */
  public Optional<String> veto() {
    return Optional.ofNullable(reason);
  }
}
