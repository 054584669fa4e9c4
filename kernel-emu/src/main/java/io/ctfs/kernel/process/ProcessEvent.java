package io.ctfs.kernel.process;

/** The events of a process contract. */
enum ProcessEvent {
  EMPTY,
  FORK,
  EXIT,
  CORE,
  SIGNAL,
  HWERR
}
