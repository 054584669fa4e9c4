package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A descriptor, and the thread that uses it. */
public record Fd(Task task, int number) implements AutoCloseable {
  static Map<String, String> pairs(String text) {
    try {
      return TextRecord.parse(text).pairs();
    } catch (ErrnoException e) {
      throw new AssertionError(text, e);
    }
  }

  /** The same descriptor in the hands of another thread of the process. */
  public Fd on(Task thread) {
    return new Fd(thread, number);
  }

  public String read(int count) {
    return task.read(number, count, -1);
  }

  public void write(String text) {
    task.write(number, text, -1);
  }

  public Map<String, String> call(String command) {
    return pairs(task.ioctl(number, command));
  }

  /** The file's text from the top, as a record. */
  public Map<String, String> snapshot() {
    return pairs(task.read(number, 4096, 0));
  }

  /** Waits for the next event. */
  public Map<String, String> event() {
    return pairs(read(4096));
  }

  public boolean isReadable() {
    return task.poll(number);
  }

  /** The events that can be read now, each as "type flags". */
  public List<String> drain() {
    List<String> events = new ArrayList<>();
    while (true) {
      try {
        Map<String, String> event = call("next nowait");
        events.add(event.get("type") + " " + event.get("flags"));
      } catch (Refused e) {
        assertThat(e).hasMessage("EAGAIN");
        return events;
      }
    }
  }

  @Override
  public void close() {
    task.close(number);
  }
}
