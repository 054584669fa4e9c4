package io.ctfs.cli;

import io.ctfs.contract.Activation;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.EventEndpoint;
import io.ctfs.contract.ProcessContract;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.ProcessTemplate;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code ctrun}. It exits as the command does, or with one of the statuses below. */
@Command(
    name = "ctrun",
    description = "Run a command in a new process contract, and wait for all that it starts.",
    footer = {
      "  ctrun ./start-daemon",
      "  ctrun -o noorphan -l child make check",
      "  ctrun -v -r 0 -f core,signal ./server",
      "",
      "It exits with the command's status; 123 if a signal killed that, 124 if ctrun",
      "failed, 125 for bad usage, 126 if the command cannot run, 127 if not found."
    })
public final class Ctrun implements Callable<Integer> {
  private static final int KILLED = 123;
  private static final int FAILED = 124;
  private static final int USAGE = 125;
  private static final int CANNOT_RUN = 126;
  private static final int NOT_FOUND = 127;

  /** One run: its contract, and its command's pid unless the contract was adopted. */
  private static final class Run {
    final int contract;
    final OptionalInt pid;

    /** Whether the contract has had a fatal event. */
    boolean failed;

    Run(int contract, OptionalInt pid) {
      this.contract = contract;
      this.pid = pid;
    }
  }

  private static final class CannotRunException extends Exception {
    final int errno;

    CannotRunException(int errno) {
      this.errno = errno;
    }
  }

  @Mixin private final CtrunOptions options = new CtrunOptions();

  @Parameters(
      arity = "1..*",
      paramLabel = "COMMAND",
      description = "The command and its arguments.")
  private List<String> words = new ArrayList<>();

  @Mixin final HelpOptions help = new HelpOptions();

  private Ctrun() {}

  public static void main(String[] args) {
    var ctrun = new Ctrun();
    if (args.length > 0 && !args[0].startsWith("-")) {
      ctrun.words = List.of(args);
      Cli.runUnparsed("ctrun", ctrun, FAILED);
    } else {
      new Cli(ctrun, USAGE).failingWith(FAILED).withOptionsFirst().run(args);
    }
  }

  @Override
  public Integer call() throws SetupException, IOException, InterruptedException {
    options.requireConsistent();
    // A contract's status names its creator, which would otherwise be "java".
    Files.writeString(Path.of("/proc/self/comm"), "ctrun", StandardOpenOption.WRITE);
    try (var tether =
        new Tether(MountView.find().point(), news -> System.err.println("ctrun: " + news))) {
      var command = new UserCommand(words.size());
      try {
        return supervise(tether, command);
      } catch (CannotRunException e) {
        System.err.println(
            "ctrun: failed to execute "
                + Journal.printable(words.get(0))
                + ": "
                + command.describe(e.errno));
        return e.errno == UserCommand.ENOENT ? NOT_FOUND : CANNOT_RUN;
      }
    }
  }

  private void configure(ProcessTemplate template) throws ContractException {
    template
        .parameters(options.parameters)
        .fatal(options.fatal)
        .critical(options.critical())
        .informative(options.informative);
    if (options.fmri != null) {
      template.fmri(options.fmri);
    }
    if (options.aux != null) {
      template.aux(options.aux);
    }
  }

  private int supervise(Tether tether, UserCommand command)
      throws IOException, InterruptedException, CannotRunException {
    ProcessContracts contracts = tether.contracts();
    Run run =
        options.adopt == null ? start(contracts, 0, command) : adopt(contracts, options.adopt);
    if (options.lifetime != CtrunOptions.Lifetime.CONTRACT) {
      return options.lifetime == CtrunOptions.Lifetime.NONE ? 0 : exitStatus(run, command);
    }
    for (int runs = 1; ; runs++) {
      outlast(run, tether);
      int status = exitStatus(run, command);
      if (!run.failed || options.runs == null || runs == options.runs) {
        letGo(contracts, run);
        return status;
      }
      report("failure in contract " + run.contract + ", restarting command");
      if (!options.transfer) {
        letGo(contracts, run);
      }
      run = start(contracts, options.transfer ? run.contract : 0, command);
    }
  }

  private static void letGo(ProcessContracts contracts, Run run) {
    try {
      contracts.contract(run.contract).close();
    } catch (ContractException daemonGone) {
      // The contract is empty, and ends with this process at the latest.
    }
  }

  private Run start(ProcessContracts contracts, int transfer, UserCommand command)
      throws ContractException, CannotRunException {
    try (var template = contracts.template()) {
      configure(template);
      if (transfer != 0) {
        template.transfer(transfer);
      }
      return start(contracts, template, command);
    }
  }

  private Run start(ProcessContracts contracts, ProcessTemplate template, UserCommand command)
      throws ContractException, CannotRunException {
    UserCommand.Spawn child = null;
    try {
      try (Activation active = template.activate()) {
        child = command.spawn();
      }
      if (child.errno() == 0) {
        ProcessContract contract = contracts.latest();
        contract.detach();
        report("created contract id " + contract.id());
        return new Run(contract.id(), OptionalInt.of(child.pid()));
      }
    } catch (ContractException e) {
      if (child != null && child.errno() == 0) {
        // It is our own child, not yet waited for, and it must not run on without its boundary.
        ProcessHandle.of(child.pid()).ifPresent(ProcessHandle::destroyForcibly);
      }
      throw e;
    }
    if (!command.retryThroughShell(child)) {
      throw new CannotRunException(child.errno());
    }
    contracts.latest().close();
    return start(contracts, template, command);
  }

  private Run adopt(ProcessContracts contracts, int id) throws ContractException {
    ProcessContract contract = contracts.contract(id);
    contract.adopt();
    report("adopted contract id " + id);
    contract.detach();
    return new Run(id, OptionalInt.empty());
  }

  /** Returns when the run's contract is empty, however often the daemon is restarted. */
  private void outlast(Run run, Tether tether) throws ContractException, InterruptedException {
    for (boolean joinedLate = run.pid.isEmpty(); ; joinedLate = true) {
      try {
        ProcessContract contract = tether.contracts().contract(run.contract);
        try {
          // It may have emptied unannounced, or have had its last event acknowledged.
          boolean drainOnly = joinedLate && contract.status().members().isEmpty();
          awaitEmpty(run, contract, tether.events(), drainOnly);
          return;
        } finally {
          contract.detach();
        }
      } catch (ContractException e) {
        tether.mend(e);
      }
    }
  }

  private void awaitEmpty(
      Run run, ProcessContract contract, EventEndpoint<ProcessEvent> events, boolean drainOnly)
      throws ContractException, InterruptedException {
    for (Optional<ProcessEvent> next = next(events, drainOnly);
        next.isPresent();
        next = next(events, drainOnly)) {
      ProcessEvent event = next.get();
      if (event.contractId() != contract.id()) {
        continue;
      }
      if (options.verbose || options.detailed) {
        EventSummary.of(event)
            .print(prefix() + "event from contract " + contract.id() + ": ", options.detailed);
      }
      if (options.fatal.contains(event.type())) {
        report("fatal \"" + Names.of(event.type()) + "\" event from contract " + contract.id());
        run.failed = true;
      }
      if (event.isPending()) {
        contract.ack(event);
      }
      if (event instanceof ProcessEvent.Empty) {
        break;
      }
    }
  }

  private static Optional<ProcessEvent> next(EventEndpoint<ProcessEvent> events, boolean drainOnly)
      throws ContractException, InterruptedException {
    return drainOnly ? events.poll() : Optional.of(events.take());
  }

  private static int exitStatus(Run run, UserCommand command) throws IOException {
    int status = run.pid.isPresent() ? command.await(run.pid.getAsInt()) : 0;
    return (status & 0x7f) != 0 ? KILLED : status >> 8;
  }

  private void report(String news) {
    if (options.verbose || options.detailed) {
      System.out.println(prefix() + news);
    }
  }

  private static String prefix() {
    return "ctrun(" + ProcessHandle.current().pid() + "): ";
  }
}
