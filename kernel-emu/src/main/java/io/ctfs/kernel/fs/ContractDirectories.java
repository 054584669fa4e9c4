package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** {@code contract/}, laid out as contract(4) has it. */
final class ContractDirectories {

  private ContractDirectories() {}

  static Directory top(Times times, Contracts contracts, ProcessControl processes) {
    return new Directory(times) {
      @Override
      List<String> namesFor(Caller caller) {
        return Stream.concat(contracts.types().stream().map(ContractType::name), Stream.of("all"))
            .toList();
      }

      @Override
      Optional<Node> childFor(Caller caller, String name) {
        if (name.equals("all")) {
          return Optional.of(new All(times, contracts));
        }
        return contracts.types().stream()
            .filter(type -> type.name().equals(name))
            .findFirst()
            .map(type -> new OfType<>(times, type, processes));
      }
    };
  }

  private static Times timesOf(Contract<?> contract) {
    return new Times(contract.created(), contract.lastEvent());
  }

  /** An open file keeps its contract listed. */
  private static OpenFile holding(Contract<?> contract, OpenFile file) {
    contract.hold();
    return file.onClose(contract::release);
  }

  private static OpenFile status(Opening opening, Contract<?> contract) {
    return holding(
        contract,
        new StatusFile(opening) {
          @Override
          void prepare(Caller reader) throws ErrnoException {
            contract.prepareStatus(opening.lock(), reader.zone());
          }

          @Override
          TextRecord describe(Caller reader) throws ErrnoException {
            return contract.access().statusFor(reader);
          }
        });
  }

  private static final class All extends Directory {
    private final Contracts contracts;

    All(Times times, Contracts contracts) {
      super(times);
      this.contracts = contracts;
    }

    @Override
    List<String> namesFor(Caller caller) {
      return contracts.types().stream()
          .flatMapToInt(type -> type.idsVisibleTo(caller).stream().mapToInt(Integer::intValue))
          .sorted()
          .mapToObj(String::valueOf)
          .toList();
    }

    @Override
    Optional<Node> childFor(Caller caller, String name) {
      return id(name)
          .flatMap(contracts::find)
          .filter(c -> c.access().isVisibleTo(caller))
          .map(c -> new Link(timesOf(c), "../" + c.type().name() + "/" + c.id()));
    }
  }

  private static final class OfType<T> extends Directory {
    private final ContractType<T> type;
    private final Times fileTimes;
    private final ProcessControl processes;

    OfType(Times boot, ContractType<T> type, ProcessControl processes) {
      super(new Times(boot.created(), type.lastCreation()));
      this.type = type;
      this.fileTimes = boot;
      this.processes = processes;
    }

    @Override
    List<String> namesFor(Caller caller) {
      return Stream.concat(
              Stream.of("bundle", "pbundle", "template", "latest"),
              type.idsVisibleTo(caller).stream().map(String::valueOf))
          .toList();
    }

    @Override
    Optional<Node> childFor(Caller caller, String name) {
      return switch (name) {
        case "bundle" ->
            Optional.of(endpoint(opening -> new EventFile(opening, type.openBundle())));
        case "pbundle" ->
            Optional.of(
                endpoint(
                    opening -> new EventFile(opening, type.openProcessBundle(opening.caller()))));
        case "template" -> Optional.of(TextNode.forAnyone(fileTimes, 0666, this::template));
        case "latest" ->
            Optional.of(
                new TextNode(
                    fileTimes,
                    0444,
                    this::requireLatest,
                    opening -> status(opening, type.latest(opening.caller()))));
        default ->
            id(name)
                .flatMap(type::find)
                .filter(c -> c.access().isVisibleTo(caller))
                .map(OfContract::new);
      };
    }

    private OpenFile template(Opening opening) {
      return type instanceof ProcessContracts
          ? new ProcessTemplateFile<>(opening, type, processes)
          : new TemplateFile<>(opening, type);
    }

    private Node endpoint(TextNode.Opener opener) {
      return new TextNode(
          fileTimes, 0444, (caller, rights) -> EventFile.requireMode(rights), opener);
    }

    private void requireLatest(Caller caller, Set<Right> rights) throws ErrnoException {
      Node.requireMode(0444, rights);
      type.latest(caller);
    }
  }

  private static final class OfContract extends Directory {
    private final Contract<?> contract;

    OfContract(Contract<?> contract) {
      super(timesOf(contract));
      this.contract = contract;
    }

    @Override
    List<String> namesFor(Caller caller) {
      return List.of("ctl", "status", "events");
    }

    @Override
    Optional<Node> childFor(Caller caller, String name) {
      return switch (name) {
        case "ctl" ->
            Optional.of(
                new TextNode(
                    times(),
                    0222,
                    this::requireCtl,
                    opening -> holding(contract, new ContractCtlFile<>(opening, contract))));
        case "status" ->
            Optional.of(TextNode.forAnyone(times(), 0444, opening -> status(opening, contract)));
        case "events" ->
            Optional.of(
                new TextNode(
                    times(),
                    0444,
                    this::requireEvents,
                    opening -> holding(contract, new EventFile(opening, contract.openEvents()))));
        default -> Optional.empty();
      };
    }

    private void requireCtl(Caller caller, Set<Right> rights) throws ErrnoException {
      Node.requireMode(0222, rights);
      if (!rights.isEmpty()) {
        contract.access().requireController(caller);
      }
    }

    private void requireEvents(Caller caller, Set<Right> rights) throws ErrnoException {
      EventFile.requireMode(rights);
      if (!rights.isEmpty()) {
        contract.access().requireObserver(caller);
      }
    }

    @Override
    public OpenFile open(Opening opening) {
      return holding(contract, super.open(opening));
    }
  }
}
