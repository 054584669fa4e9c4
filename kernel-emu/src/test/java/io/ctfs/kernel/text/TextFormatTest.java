package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Right;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TextFormatTest {
  @Test
  void aValueIsEncodedSoThatAShellFindsNothingToRun() throws ErrnoException {
    String value = "a b;$(rm) `x`'\"\n=%~*é";
    String line = new TextRecord().put("aux", value).put("path", "/pci@0/sd@1,0:a+_-.").asLine();
    assertThat(line)
        .isEqualTo(
            "aux=a%20b%3B%24%28rm%29%20%60x%60%27%22%0A%3D%25%7E%2A%C3%A9 path=/pci@0/sd@1,0:a+_-.\n");
    assertThat(TextRecord.parse(line).get("aux")).isEqualTo(value);
  }

  @Test
  void aFormattedCommandParsesBackToItsArguments() throws ErrnoException {
    List<Command> commands = Command.parseAll(Command.format("fault", "two words", "line\nbreak"));
    assertThat(commands).hasSize(1);
    assertThat(commands.get(0).argumentsFrom(0)).containsExactly("two words", "line\nbreak");
  }

  @Test
  void aByteOrderMarkCrlfBlanksAndLetterCaseChangeNoCommand() throws ErrnoException {
    List<Command> commands = Command.parseAll((char) 0xfeff + " CooKie \t 7 \r\n\r\n\tCREATE\r");
    assertThat(commands).extracting(Command::verb).containsExactly("cookie", "create");
    assertThat(commands.get(0).argumentsFrom(0)).containsExactly("7");
    assertThat(commands.get(1).size()).isZero();
  }

  @Test
  void commentsArePassedOverButTextMayStartWithAHash() throws ErrnoException {
    List<Command> commands =
        Command.parseAll("#!x\n  # why\naux #7 #ticket\naux #\ncreate # now\nfault a#b %23c # d\n");
    assertThat(commands).extracting(Command::verb).containsExactly("aux", "aux", "create", "fault");
    assertThat(commands.get(0).argumentsFrom(0)).containsExactly("#7");
    assertThat(commands.get(1).argumentsFrom(0)).containsExactly("#");
    assertThat(commands.get(2).size()).isZero();
    assertThat(commands.get(3).argumentsFrom(0)).containsExactly("a#b", "#c");
  }

  @Test
  void aListMayHaveBlanksAtItsCommas() throws ErrnoException {
    String set = Command.parseAll("x read, write , execute").get(0).only("SET");
    assertThat(Names.parseSet(Right.class, set)).containsExactlyInAnyOrder(Right.values());
    assertThat(Command.parseAll("x ops=read, write a=1, b=2").get(0).pairsFrom(0).asLine())
        .isEqualTo("ops=read,write a=1, b=2\n");
    assertThat(Command.parseAll("aux one, two").get(0).only("TEXT")).isEqualTo("one, two");
    assertThatThrownBy(() -> Command.parseAll("x read write").get(0).only("SET"))
        .hasMessage("usage: x SET");
  }

  @ParameterizedTest
  @CsvSource({
    "4096,4096",
    "0x1000,4096",
    "512B,512",
    "512 bytes,512",
    "4k,4096",
    "1G,1073741824",
    "1Gi,1073741824",
    "512 MiB,536870912",
    "1GB,1000000000",
    "1gb,1000000000",
    "1.5G,1610612736",
    "0.1K,512",
    "2 TB,2000000000000"
  })
  void aSizeHasTheUnitsOfDd(String text, long bytes) throws ErrnoException {
    assertThat(Sizes.parse(text)).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-1",
        "1.5",
        "1,5G",
        "1,000",
        "G",
        "1GG",
        "1e3",
        "9999999T",
        "0xffffffffffffffff"
      })
  void anythingElseIsNoSize(String text) {
    assertThatThrownBy(() -> Sizes.parse(text)).hasMessageStartingWith("'" + text + "' is ");
  }

  @Test
  void onlyACommandThatIsNearlyRightGetsASuggestion() {
    assertThat(Command.parseAll("nakc 1").get(0).unknown("ack", "nack", "qack"))
        .hasMessageEndingWith("; did you mean 'nack'?");
    assertThat(Command.parseAll("veto 1").get(0).unknown("ack", "nack", "qack"))
        .hasMessage("unknown command 'veto' (expected one of: ack, nack, qack)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"$(x)=1", "a;b=1", "/bin/x=1", "a%0Ab=1", "é=1"})
  void theKeyOfAnArgumentIsAPlainWord(String pair) {
    assertThatThrownBy(() -> Command.parseAll("ereport " + pair).get(0).pairsFrom(0))
        .hasMessageEndingWith("must be ASCII letters, digits and _.-");
  }

  @ParameterizedTest
  @CsvSource({
    "250ms,PT0.25S",
    "60s,PT1M",
    "2m,PT2M",
    "1h,PT1H",
    "999999999m,PT999999999M",
    "999999999h,PT999999999H"
  })
  void aDurationHasAUnit(String text, Duration duration) throws ErrnoException {
    assertThat(Numbers.parseDuration(text)).isEqualTo(duration);
    assertThat(Numbers.parseDuration(Numbers.format(duration))).isEqualTo(duration);
  }

  @ParameterizedTest
  @ValueSource(strings = {"60", "-1s", "1.5s", "s", "1d", "99999999999999999999h"})
  void anythingElseIsNoDuration(String text) {
    assertThatThrownBy(() -> Numbers.parseDuration(text)).hasMessageContaining("is not a duration");
  }

  @Test
  void theIoctlNumberCarriesTheSizeOfItsBuffer() throws ErrnoException {
    assertThat(Ioctl.request(4096)).isEqualTo(0xD0006301);
    assertThat(Ioctl.bufferSize(0xD0006301)).isEqualTo(4096);
    assertThatThrownBy(() -> Ioctl.bufferSize(0x5401)).hasMessage("not the ctfs ioctl");
  }

  @Test
  void aCauseTooLongForTheIoctlsBufferIsCutShort() throws ErrnoException {
    ByteBuffer buffer = ByteBuffer.allocate(Ioctl.SMALLEST_BUFFER);
    Ioctl.packError(new ErrnoException(EINVAL, "why " + "é".repeat(5000)), buffer);
    assertThat(TextRecord.parse(Ioctl.unpack(buffer)).get("error")).startsWith("why éé");
  }
}
