package io.ctfs.kernel.process;

import io.ctfs.kernel.text.CPrefix;

/** The events of a process contract. */
@CPrefix("CT_PR_EV_")
enum ProcessEvent {
  EMPTY,
  FORK,
  EXIT,
  CORE,
  SIGNAL,
  HWERR
}
