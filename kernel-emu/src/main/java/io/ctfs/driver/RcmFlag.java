package io.ctfs.driver;

/** What kind of call an {@link RcmClient} is getting. */
public enum RcmFlag {
  /** {@code RCM_QUERY}: say whether you would let go, and change nothing. */
  QUERY,
  /** {@code RCM_FORCE}: try harder to let go. It never comes with {@link #QUERY}. */
  FORCE,
  /** {@code RCM_RETIRE_REQUEST}: the device is faulty, so refuse only if it is critical. */
  RETIRE_REQUEST,
  /** {@code RCM_RETIRE_NOTIFY}: the notice is about a retire, or about its repair. */
  RETIRE_NOTIFY,
  /** The device has gone already, so a refusal counts for nothing. illumos has no such flag. */
  SURPRISE
}
