package io.ctfs.examples;

import static java.util.Objects.requireNonNull;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContract;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.ProcessParameter;
import io.ctfs.contract.ProcessTemplate;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Keeps services running, and finds them again after its own restart.
 *
 * <pre>
 * ctrun -r 0 -t -f core,signal -o regent \
 *     java -cp 'target/dist/lib/*' examples/src/main/java/io/ctfs/examples/Restarter.java 'sleep 600'
 * </pre>
 *
 * Each argument is a shell command. Its contract has the inherit parameter, so if this program dies
 * the contract passes to the regent that ctrun has made, and the service does not notice. The next
 * run is a member of that regent, and so may adopt it. The command is kept in the contract's aux.
 */
public final class Restarter {
  private static final Duration PAUSE = Duration.ofMillis(200);

  private final ProcessContracts contracts;
  private final Map<Integer, ProcessContract> services = new HashMap<>();

  private Restarter(ProcessContracts contracts) {
    this.contracts = contracts;
  }

  public static void main(String[] args) throws InterruptedException {
    try {
      new Restarter(Ctfs.connect().processContracts()).run(List.of(args));
    } catch (IOException e) {
      System.err.println("restarter: " + e.getMessage());
      System.exit(1);
    }
  }

  private void run(List<String> commands) throws IOException, InterruptedException {
    // Opened first: adopting a contract delivers the events that came while nobody held it.
    try (var events = contracts.processBundle()) {
      Set<String> missing = new LinkedHashSet<>(commands);
      for (int id : contracts.status(contracts.own()).inherited()) {
        ProcessContract contract = contracts.contract(id);
        contract.adopt();
        String command = contract.status().terms().aux();
        missing.remove(command);
        keep(contract, "adopted", command);
      }
      for (String command : missing) {
        start(command);
      }
      while (true) {
        if (events.takeCritical() instanceof ProcessEvent.Empty empty) {
          restart(requireNonNull(services.remove(empty.contractId())));
        }
      }
    }
  }

  private void restart(ProcessContract ended) throws IOException, InterruptedException {
    String command = ended.status().terms().aux();
    ended.close();
    Thread.sleep(PAUSE.toMillis());
    start(command);
  }

  private void start(String command) throws IOException {
    try (ProcessTemplate template = contracts.template()) {
      template
          .parameters(Set.of(ProcessParameter.INHERIT, ProcessParameter.NOORPHAN))
          .fatal(Set.of(ProcessEventType.CORE))
          .aux(command);
      keep(
          template.start(new ProcessBuilder("sh", "-c", command).inheritIO()).contract(),
          "started",
          command);
    }
  }

  private void keep(ProcessContract contract, String how, String command) {
    services.put(contract.id(), contract);
    System.out.println(how + " '" + command + "' in contract " + contract.id());
  }
}
