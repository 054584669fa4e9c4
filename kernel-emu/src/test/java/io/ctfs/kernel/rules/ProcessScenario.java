package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The words in which the tests of process contracts are written. */
public abstract class ProcessScenario extends Scenario {
  protected static final String PROCESS = "contract/process/";
  protected static final String EVERYTHING = "informative fork,exit,core,signal";
  protected static final int ABRT = 6;
  protected static final int KILL = 9;
  protected static final int TERM = 15;

  /** A contract, its holder and its first member. {@code events} is the holder's pbundle. */
  protected record Family(Task holder, String id, Task first, Fd events) {
    public String file(String name) {
      return PROCESS + id + "/" + name;
    }

    public void command(Task task, String command) {
      task.echo(file("ctl"), command);
    }

    /** Waits for so many events, and gives each as its type and what follows its flags. */
    public List<String> next(int count) {
      return Stream.generate(
              () -> events.read(4096).strip().replaceFirst(".* type=(\\w+) flags=\\S+", "$1"))
          .limit(count)
          .toList();
    }
  }

  protected static Fd processTemplate(Task task, String... terms) {
    Fd template = task.open(PROCESS + "template", "rw");
    Stream.of(terms).forEach(template::write);
    return template;
  }

  /** The child clears the template that it has copied, as one that does not exec must. */
  protected Family family(Task holder, String... terms) {
    Fd events = holder.open(PROCESS + "pbundle", "rw");
    try (Fd template = processTemplate(holder, terms)) {
      template.write("activate");
      Task child = holder.fork();
      template.write("clear");
      template.on(child).write("clear");
      template.on(child).close();
      return new Family(holder, holder.record(PROCESS + "latest").get("id"), child, events);
    }
  }

  protected Family family(String... terms) {
    return family(rig.spawn(Setup.ROOT), terms);
  }

  protected Map<String, String> status(Family family) {
    return root.record(family.file("status"));
  }

  protected static void assertDies(Task... tasks) {
    eventually(() -> assertThat(tasks).noneMatch(Task::isAlive));
  }

  /** It answers a call made after all that was ordered has been carried out. */
  protected static void assertLives(Task... tasks) {
    for (Task task : tasks) {
      assertThat(task.record("proc/self")).containsEntry("pid", "" + task.pid());
      // The kernel answers a simulated process even after its death.
      assertThat(task.isAlive()).as("pid %d lives", task.pid()).isTrue();
    }
  }
}
