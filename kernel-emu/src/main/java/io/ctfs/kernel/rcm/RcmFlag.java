package io.ctfs.kernel.rcm;

/** What kind of call a client is getting. */
enum RcmFlag {
  QUERY,
  FORCE,
  RETIRE_REQUEST,
  RETIRE_NOTIFY
}
