package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Sizes as people write them. As in dd and truncate, G and GiB are 2^30 bytes, and GB is 10^9. */
public final class Sizes {
  private static final Pattern SIZE =
      Pattern.compile(
          "([0-9]{1,20}(?:\\.[0-9]{1,20})?)\\h*(?:([KMGT])(iB|i|B)?|B|bytes?)?",
          Pattern.CASE_INSENSITIVE);
  private static final BigDecimal SECTOR = BigDecimal.valueOf(512);

  private Sizes() {}

  /** The bytes, from 0 to 2^63 - 1. What comes to a part of a byte is rounded up to a sector. */
  public static long parse(String text) throws ErrnoException {
    String word = text.strip();
    BigInteger bytes =
        word.regionMatches(true, 0, "0x", 0, 2)
            ? new BigInteger(Long.toUnsignedString(Numbers.parseUnsigned(word)))
            : withUnit(word);
    if (bytes.bitLength() >= Long.SIZE) {
      throw new ErrnoException(EINVAL, "'" + word + "' is more than " + Long.MAX_VALUE + " bytes");
    }
    return bytes.longValue();
  }

  private static BigInteger withUnit(String word) throws ErrnoException {
    Matcher size = SIZE.matcher(word);
    if (!size.matches() || (size.group(2) == null && size.group(1).contains("."))) {
      throw new ErrnoException(
          EINVAL,
          "'"
              + word
              + "' is not a size: give bytes, or a number and a unit from K to T, as in 64MiB, 1.5G or 500MB");
    }
    int power =
        size.group(2) == null ? 0 : 1 + "KMGT".indexOf(size.group(2).toUpperCase(Locale.ROOT));
    BigDecimal unit = BigDecimal.valueOf("B".equalsIgnoreCase(size.group(3)) ? 1000 : 1024);
    BigDecimal bytes = new BigDecimal(size.group(1)).multiply(unit.pow(power));
    boolean whole = bytes.stripTrailingZeros().scale() <= 0;
    return (whole ? bytes : bytes.divide(SECTOR, 0, RoundingMode.CEILING).multiply(SECTOR))
        .toBigIntegerExact();
  }
}
