package io.ctfs.cli.daemon;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import java.time.Duration;
import java.util.Iterator;
import java.util.stream.Stream;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads the values of {@code ctfs mount}'s options, as the kernel reads them in its files. */
public final class OptionValues {
  private OptionValues() {}

  /** A time such as {@code 30s}. */
  public static final class Time implements ITypeConverter<Duration> {
    @Override
    public Duration convert(String word) {
      try {
        return Numbers.parseDuration(word);
      } catch (ErrnoException e) {
        throw new TypeConversionException(e.why());
      }
    }
  }

  /** Reads and offers the values of {@code --process-source}. */
  static final class Source implements ITypeConverter<Mounter.ProcessSource>, Iterable<String> {
    @Override
    public Mounter.ProcessSource convert(String word) {
      try {
        return Names.parse(Mounter.ProcessSource.class, word);
      } catch (ErrnoException e) {
        throw new TypeConversionException(e.why());
      }
    }

    @Override
    public Iterator<String> iterator() {
      return Stream.of(Mounter.ProcessSource.values()).map(Names::of).iterator();
    }
  }
}
