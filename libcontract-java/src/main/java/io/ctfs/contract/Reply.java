package io.ctfs.contract;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;

/** A record from the kernel, read field by field. Keys and set members that are new are ignored. */
final class Reply {
  private final TextRecord record;

  private Reply(TextRecord record) {
    this.record = record;
  }

  static Reply of(String text) throws ContractException {
    return new Reply(decode(() -> TextRecord.parse(text)));
  }

  static Reply call(Transport.Descriptor descriptor, String command) throws ContractException {
    return of(descriptor.call(command));
  }

  static Reply callOnce(Transport transport, String path, OpenMode mode, String command)
      throws ContractException {
    try (Transport.Descriptor descriptor = transport.open(path, mode)) {
      return call(descriptor, command);
    }
  }

  /** The whole of a file that holds one record, which may be too long for the ioctl. */
  static Reply read(Transport.Descriptor descriptor) throws ContractException {
    return of(textOf(descriptor));
  }

  static Reply readOnce(Transport transport, String path) throws ContractException {
    try (Transport.Descriptor descriptor = transport.open(path, OpenMode.READ)) {
      return read(descriptor);
    }
  }

  static String textOf(Transport.Descriptor descriptor) throws ContractException {
    var text = new ByteArrayOutputStream();
    for (ByteBuffer chunk = ByteBuffer.allocate(4096);
        descriptor.read(chunk.clear(), text.size()) > 0; ) {
      text.write(chunk.array(), 0, chunk.position());
    }
    return text.toString(UTF_8);
  }

  ContractStatus commonStatus() throws ContractException {
    Optional<ContractStatus.Negotiation> negotiation =
        number("nevid") == 0
            ? Optional.empty()
            : Optional.of(
                new ContractStatus.Negotiation(
                    number("nevid"),
                    Duration.ofSeconds(number("ntime")),
                    Duration.ofSeconds(number("qtime"))));
    return new ContractStatus(
        integer("id"),
        name("state", ContractState.class),
        integer("holder"),
        integer("nevents"),
        negotiation,
        integer("zoneid"));
  }

  OptionalInt optional(String key) throws ContractException {
    return find(key).isPresent() ? OptionalInt.of(integer(key)) : OptionalInt.empty();
  }

  List<Integer> ids(String key) throws ContractException {
    return text(key).equals("none")
        ? List.of()
        : Stream.of(text(key).split(",", -1)).map(Integer::valueOf).toList();
  }

  Optional<String> find(String key) {
    return record.find(key);
  }

  String text(String key) throws ContractException {
    return decode(() -> record.get(key));
  }

  long number(String key) throws ContractException {
    return decode(() -> Numbers.parseUnsigned(record.get(key)));
  }

  int integer(String key) throws ContractException {
    return (int) number(key);
  }

  boolean flag(String key) throws ContractException {
    return decode(() -> Names.parseOnOff(record.get(key)));
  }

  <E extends Enum<E>> E name(String key, Class<E> type) throws ContractException {
    return decode(() -> Names.parse(type, record.get(key)));
  }

  <E extends Enum<E>> Set<E> set(String key, Class<E> type) throws ContractException {
    return setOf(List.of(text(key).split(",", -1)), type);
  }

  static <E extends Enum<E>> Set<E> setOf(List<String> names, Class<E> type) {
    Set<E> set = EnumSet.allOf(type);
    set.removeIf(constant -> !names.contains(Names.of(constant)));
    return Collections.unmodifiableSet(set);
  }

  private static <T> T decode(KernelLock.Call<T> decoder) throws ContractException {
    try {
      return decoder.run();
    } catch (ErrnoException e) {
      throw notUnderstood(e.why());
    }
  }

  static ContractException notUnderstood(String why) {
    return new ContractException(Errno.EPROTO, "cannot understand the kernel's reply: " + why);
  }
}
