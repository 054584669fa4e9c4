package io.ctfs.cli;

import io.ctfs.contract.Activation;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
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
  private record Run(ProcessContract contract, OptionalInt pid) {}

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
    new Cli(new Ctrun(), USAGE).failingWith(FAILED).withOptionsFirst().run(args);
  }

  @Override
  public Integer call() throws SetupException, IOException, InterruptedException {
    options.requireConsistent();
    // A contract's status names its creator, which would otherwise be "java".
    Files.writeString(Path.of("/proc/self/comm"), "ctrun", StandardOpenOption.WRITE);
    ProcessContracts contracts = Ctfs.connect(MountView.find().point()).processContracts();
    try (var template = contracts.template();
        var events = contracts.processBundle()) {
      configure(template);
      var command = new UserCommand(words.size());
      try {
        return supervise(contracts, template, events, command);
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

  private int supervise(
      ProcessContracts contracts,
      ProcessTemplate template,
      EventEndpoint<ProcessEvent> events,
      UserCommand command)
      throws IOException, InterruptedException, CannotRunException {
    Run run =
        options.adopt == null
            ? start(contracts, template, command)
            : adopt(contracts, options.adopt);
    if (options.lifetime != CtrunOptions.Lifetime.CONTRACT) {
      return options.lifetime == CtrunOptions.Lifetime.NONE ? 0 : exitStatus(run, command);
    }
    for (int runs = 1; ; runs++) {
      boolean failed = awaitEmpty(run.contract(), events);
      int status = exitStatus(run, command);
      if (!failed || options.runs == null || runs == options.runs) {
        run.contract().close();
        return status;
      }
      report("failure in contract " + run.contract().id() + ", restarting command");
      if (options.transfer) {
        template.transfer(run.contract().id());
        run.contract().detach();
      } else {
        run.contract().close();
      }
      run = start(contracts, template, command);
    }
  }

  private Run start(ProcessContracts contracts, ProcessTemplate template, UserCommand command)
      throws ContractException, CannotRunException {
    UserCommand.Spawn child;
    try (Activation active = template.activate()) {
      child = command.spawn();
    }
    if (child.errno() != 0) {
      if (!command.retryThroughShell(child)) {
        throw new CannotRunException(child.errno());
      }
      contracts.latest().close();
      return start(contracts, template, command);
    }
    try {
      ProcessContract contract = contracts.latest();
      report("created contract id " + contract.id());
      return new Run(contract, OptionalInt.of(child.pid()));
    } catch (ContractException e) {
      // It is our own child, not yet waited for, and it must not run on without its boundary.
      ProcessHandle.of(child.pid()).ifPresent(ProcessHandle::destroyForcibly);
      throw e;
    }
  }

  private Run adopt(ProcessContracts contracts, int id) throws ContractException {
    ProcessContract contract = contracts.contract(id);
    contract.adopt();
    report("adopted contract id " + id);
    return new Run(contract, OptionalInt.empty());
  }

  /** Returns whether there was a fatal event. */
  private boolean awaitEmpty(ProcessContract contract, EventEndpoint<ProcessEvent> events)
      throws ContractException, InterruptedException {
    boolean failed = false;
    // An adopted contract may have emptied unannounced, or have had its last event acknowledged.
    boolean drainOnly =
        options.adopt != null
            && options.adopt == contract.id()
            && contract.status().members().isEmpty();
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
      if (event.isPending()) {
        contract.ack(event);
      }
      if (options.fatal.contains(event.type())) {
        report("fatal \"" + Names.of(event.type()) + "\" event from contract " + contract.id());
        failed = true;
      }
      if (event instanceof ProcessEvent.Empty) {
        break;
      }
    }
    return failed;
  }

  private static Optional<ProcessEvent> next(EventEndpoint<ProcessEvent> events, boolean drainOnly)
      throws ContractException, InterruptedException {
    return drainOnly ? events.poll() : Optional.of(events.take());
  }

  private static int exitStatus(Run run, UserCommand command) throws IOException {
    int status = run.pid().isPresent() ? command.await(run.pid().getAsInt()) : 0;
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
