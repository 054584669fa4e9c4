package io.ctfs.cli.crashtest;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.crashtest.NoVerdict;
import io.ctfs.kernel.crashtest.Workload.Interrupted;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Our end of the socket to the launcher's runner, whose {@code runner.h} has the requests. */
final class Runner {
  private static final String INTERRUPTED = "interrupted";
  private static final int LONGEST_ANSWER = 64;

  private final InputStream answers = new FileInputStream(FileDescriptor.in);
  private final OutputStream requests = new FileOutputStream(FileDescriptor.in);
  private boolean interrupted;

  /** Has the setup, the work or the check run, and returns how that has ended. */
  String run(Object... request) throws NoVerdict, Interrupted {
    if (!interrupted) {
      tell(request);
      String answer = receive();
      if (answer.equals("stuck")) {
        throw new NoVerdict(
            "the " + request[0] + " has left a process running that cannot be killed");
      } else if (!interrupted) {
        return answer;
      }
    }
    throw new Interrupted();
  }

  /** Has a folder copied, even after an interruption. Returns whether all of it was. */
  boolean save(Duration grace, Path from, Path to) {
    tell("save", grace.toMillis(), from + "/.", to);
    String answer = receive();
    return (answer.equals(INTERRUPTED) ? receive() : answer).equals("exit 0");
  }

  /** Between two commands, nothing comes but the news of an interruption. */
  void requireUninterrupted() throws Interrupted {
    try {
      if (answers.available() > 0) {
        receive();
      }
    } catch (IOException gone) {
      interrupted = true;
    }
    if (interrupted) {
      throw new Interrupted();
    }
  }

  /** Any thread may call it. If the runner has gone, the next answer says so. */
  void tell(Object... words) {
    try {
      requests.write(
          Stream.of(words).map(word -> word + "\0").collect(Collectors.joining()).getBytes(UTF_8));
    } catch (IOException gone) {
      return;
    }
  }

  private String receive() {
    byte[] message = new byte[LONGEST_ANSWER];
    int length;
    try {
      length = answers.read(message);
    } catch (IOException gone) {
      length = -1;
    }
    String answer = length <= 0 ? INTERRUPTED : new String(message, 0, length, UTF_8);
    interrupted |= answer.equals(INTERRUPTED);
    return answer;
  }
}
