package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EOVERFLOW;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Visible;
import io.ctfs.kernel.devinfo.DeviceState;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** What holds for the text format, whatever the input. */
public final class TextProperties {
  private static final String SAFE = "[A-Za-z0-9_@+:,./%-]";
  private static final Pattern THREE_PAIRS =
      Pattern.compile("first=" + SAFE + "* k" + SAFE + "*=" + SAFE + "* last=1\n");

  /** A call to a parser. */
  public interface Parse<T> {
    T get() throws ErrnoException;
  }

  private TextProperties() {}

  /** The value, or nothing after EINVAL. Any other failure fails the test. */
  public static <T> Optional<T> accepted(Parse<T> parse) {
    try {
      return Optional.of(parse.get());
    } catch (ErrnoException e) {
      assertThat(e.errno()).isEqualTo(EINVAL);
      return Optional.empty();
    }
  }

  public static void check(byte[] input) throws ErrnoException {
    String text = Percent.text(ByteBuffer.wrap(input));
    assertThat(Percent.bytes(text)).isEqualTo(input);
    percent(text);
    records(text);
    commands(text);
    numbers(text);
    names(text);
    ioctl(input, text);
    visible(text);
  }

  private static void visible(String text) {
    String shown = Visible.of(text);
    assertThat(shown).doesNotContainPattern("[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Z}&&[^ ]]");
    assertThat(Visible.of(shown)).isEqualTo(shown);
  }

  private static void percent(String text) throws ErrnoException {
    assertThat(Percent.decode(Percent.encode(text))).isEqualTo(text);
    Optional<String> decoded = accepted(() -> Percent.decode(text));
    if (decoded.isPresent()) {
      assertThat(Percent.encode(Percent.decode(text + "%20")))
          .isEqualTo(Percent.encode(decoded.get()) + "%20");
    }
  }

  private static void records(String text) throws ErrnoException {
    TextRecord record = new TextRecord().put("first", text).put("k" + text, text).put("last", 1);
    assertThat(record.asLine()).matches(THREE_PAIRS);
    assertThat(record.asLines()).isEqualTo(record.asLine().replace(' ', '\n'));
    assertThat(TextRecord.parse(record.asLine()).pairs()).isEqualTo(record.pairs());
    Optional<TextRecord> parsed = accepted(() -> TextRecord.parse(text));
    if (parsed.isPresent()) {
      assertThat(TextRecord.parse(parsed.get().asLines()).pairs()).isEqualTo(parsed.get().pairs());
    }
  }

  private static void commands(String text) throws ErrnoException {
    if (!text.isEmpty()) {
      List<Command> one = Command.parseAll(Command.format("verb", text, text));
      assertThat(one).hasSize(1);
      assertThat(one.get(0).argumentsFrom(0)).containsExactly(text, text);
    }
    for (Command command : Command.parseAll(text)) {
      assertThat(command.verb()).isNotEmpty();
      accepted(() -> command.argumentsFrom(0))
          .ifPresent(arguments -> assertThat(arguments).doesNotContain(""));
      accepted(() -> command.pairsFrom(0))
          .ifPresent(
              pairs ->
                  assertThat(pairs.pairs().keySet())
                      .allMatch(key -> Percent.encode(key).equals(key)));
    }
  }

  private static void numbers(String text) {
    boolean hex = text.startsWith("0x") || text.startsWith("0X");
    accepted(() -> Numbers.parseUnsigned(text))
        .ifPresent(
            number ->
                assertThat(new BigInteger(text.substring(hex ? 2 : 0), hex ? 16 : 10))
                    .hasToString(Long.toUnsignedString(number)));
    accepted(() -> Numbers.parseDuration(text))
        .ifPresent(
            duration ->
                assertThat(accepted(() -> Numbers.parseDuration(Numbers.format(duration))))
                    .contains(duration));
    accepted(() -> Numbers.parseTime(text))
        .ifPresent(
            time -> assertThat(accepted(() -> Numbers.parseTime(time.toString()))).contains(time));
    accepted(() -> Signals.parse(text))
        .ifPresent(signal -> assertThat(signal).isBetween(0, Signals.LAST));
  }

  private static void names(String text) {
    accepted(() -> Names.parseSet(DeviceState.class, text))
        .ifPresent(
            set -> {
              assertThat(accepted(() -> Names.parseSet(DeviceState.class, Names.of(set))))
                  .contains(set);
              assertThat(
                      accepted(
                          () -> Names.parseSet(DeviceState.class, text.toUpperCase(Locale.ROOT))))
                  .contains(set);
            });
    assertThat(Names.matches(text, text.replace("*", "any.thing"))).isTrue();
    assertThat(Names.unknown("name", text, List.of("online"))).doesNotContain("\n", "\r", "\0");
  }

  private static void ioctl(byte[] input, String text) throws ErrnoException {
    accepted(() -> Ioctl.unpack(ByteBuffer.wrap(input)))
        .ifPresent(found -> assertThat(input).startsWith((found + "\0").getBytes(UTF_8)));
    ByteBuffer buffer = ByteBuffer.allocate(Ioctl.SMALLEST_BUFFER);
    String line = new TextRecord().put("aux", text).asLine();
    try {
      Ioctl.pack(line, buffer);
      assertThat(Ioctl.unpack(buffer)).isEqualTo(line);
    } catch (ErrnoException e) {
      assertThat(e.errno()).isEqualTo(EOVERFLOW);
      assertThat(line.length()).isGreaterThanOrEqualTo(buffer.capacity());
    }
    Ioctl.packError(new ErrnoException(EINVAL, text), buffer);
    assertThat(Visible.of(text))
        .startsWith(TextRecord.parse(Ioctl.unpack(buffer)).get(Ioctl.ERROR_KEY));
  }
}
