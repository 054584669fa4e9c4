package io.ctfs.kernel.devinfo;

/**
 * A party's answer about one node.
 *
 * @param why for a veto, who gave it
 */
public record Verdict(Kind kind, String why) {
  public static final Verdict CONSENT = new Verdict(Kind.CONSENT, "");
  public static final Verdict SILENCE = new Verdict(Kind.SILENCE, "");

  /** The three answers. */
  public enum Kind {
    /** The node may be fenced even while it is open. */
    CONSENT,
    /** Nobody was there, or nobody answered. It neither blocks nor consents. */
    SILENCE,
    /** It outweighs any consent. */
    VETO
  }

  public static Verdict veto(String why) {
    return new Verdict(Kind.VETO, why);
  }
}
