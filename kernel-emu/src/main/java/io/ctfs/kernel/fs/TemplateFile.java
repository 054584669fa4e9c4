package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.Amendment;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.util.stream.Stream;

/** {@code TYPE/template}. Each open is a new template, with the default terms. */
class TemplateFile<T> extends SnapshotFile {
  private final ContractType<T> type;
  private Terms<T> terms;

  TemplateFile(Opening opening, ContractType<T> type) {
    super(opening);
    this.type = type;
    this.terms = type.defaults();
    onClose(() -> type.keep(null, terms));
  }

  @Override
  String snapshot(Caller reader) {
    return type.describeTo(reader, terms).asLines();
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "activate" -> activate(command);
      case "clear" -> bare(command, type::clear);
      case "create" -> create(command);
      case "get" -> get(command, reader -> type.describeTo(reader, terms));
      case "latest" -> latest(command);
      case "tracer" -> get(command, type::describeTracer);
      default -> amend(command);
    };
  }

  Stream<String> verbs() {
    return Stream.concat(
        type.termNames().stream(),
        Stream.of("activate", "clear", "create", "get", "latest", "tracer"));
  }

  private Step activate(Command command) throws ErrnoException {
    command.requireBare();
    return new Step() {
      @Override
      public void prepare(Caller caller) throws ErrnoException {
        type.prepareToActivate(caller);
      }

      @Override
      public TextRecord run(Caller caller) throws ErrnoException {
        type.activate(caller, terms);
        return new TextRecord();
      }
    };
  }

  private Step create(Command command) throws ErrnoException {
    command.requireBare();
    return caller -> new TextRecord().put("ctid", type.create(caller, terms).id());
  }

  private Query latest(Command command) throws ErrnoException {
    command.requireBare();
    return caller -> new TextRecord().put("ctid", type.latest(caller).id());
  }

  private Step amend(Command command) throws ErrnoException {
    if (!type.termNames().contains(command.verb())) {
      throw command.unknown(verbs().toArray(String[]::new));
    }
    Amendment<T> amendment =
        type.amendment(
            command.verb(),
            command.size() == 0 && type.isText(command.verb()) ? "" : command.only("VALUE"));
    return deed(
        caller -> {
          Terms<T> amended = amendment.apply(caller, terms);
          type.keep(amended, terms);
          terms = amended;
        });
  }
}
