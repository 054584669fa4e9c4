package io.ctfs.kernel.storage;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A value that is kept in a state file. A change counts only once it is on disk; changes that
 * gather during a write go together in the next. Called under the kernel's lock.
 */
public final class Durable<T> {
  private record Update<T>(UnaryOperator<T> change, Completion outcome) {}

  private final StateFile file;
  private final Scheduler scheduler;
  private final Function<T, List<TextRecord>> encoder;
  private final List<Update<T>> waiting = new ArrayList<>();
  private T value;
  private boolean writing;

  /** The value is never changed in place: each change makes a new one. */
  public Durable(
      StateFile file, T loaded, Function<T, List<TextRecord>> encoder, Scheduler scheduler) {
    this.file = file;
    this.value = loaded;
    this.encoder = encoder;
    this.scheduler = scheduler;
  }

  public T get() {
    return value;
  }

  public Completion update(UnaryOperator<T> change) {
    var update = new Update<>(change, new Completion());
    waiting.add(update);
    scheduler.next(this::writeWaiting);
    return update.outcome();
  }

  private void writeWaiting() {
    if (writing || waiting.isEmpty()) {
      return;
    }
    List<Update<T>> batch = List.copyOf(waiting);
    waiting.clear();
    T changed = value;
    for (Update<T> update : batch) {
      changed = update.change().apply(changed);
    }
    T next = changed;
    writing = true;
    save(next)
        .whenDone(
            failure -> {
              writing = false;
              if (failure == null) {
                value = next;
              }
              batch.forEach(update -> update.outcome().complete(failure));
              scheduler.next(this::writeWaiting);
            });
  }

  /** To hand a write to memory to a worker would take many times as long as the write. */
  private Completion save(T next) {
    KernelLock.Action write = () -> file.save(encoder.apply(next));
    return file.isInMemory() ? Completion.succeeded().thenRun(write) : scheduler.offload(write);
  }
}
