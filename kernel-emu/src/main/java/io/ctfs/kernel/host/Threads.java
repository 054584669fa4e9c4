package io.ctfs.kernel.host;

import java.util.concurrent.ThreadFactory;

/** Threads that do not keep the JVM alive. */
public final class Threads {
  private Threads() {}

  public static ThreadFactory daemons(String name) {
    return task -> {
      var thread = new Thread(task, name);
      thread.setDaemon(true);
      return thread;
    };
  }

  public static Thread start(String name, Runnable task) {
    Thread thread = daemons(name).newThread(task);
    thread.start();
    return thread;
  }
}
