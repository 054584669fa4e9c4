package io.ctfs.driver;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The answer to a notify. */
public final class LdiResult {
  /** {@code LDI_EV_SUCCESS}: the change may go ahead. */
  public static final LdiResult SUCCESS = new LdiResult(null);

  private final @Nullable String reason;

  private LdiResult(@Nullable String reason) {
    this.reason = reason;
  }

  /** Returns {@code LDI_EV_FAILURE}: a veto, with the reason that the administrator will see. */
  public static LdiResult failure(String reason) {
    return new LdiResult(requireNonNull(reason));
  }

  /** Returns the reason for a veto, or nothing for a success. */
  public Optional<String> veto() {
    return Optional.ofNullable(reason);
  }
}
