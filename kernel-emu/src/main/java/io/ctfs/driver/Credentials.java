package io.ctfs.driver;

import java.util.Set;

/**
 * On whose behalf a layered open is made: {@code cred_t}. The minor's owner, group and mode must
 * allow that user the access.
 *
 * @param groups the user's primary and supplementary groups
 */
public record Credentials(int uid, Set<Integer> groups) {
  /** {@code kcred}: the kernel's own, which no mode refuses. */
  public static final Credentials KERNEL = new Credentials(0, Set.of());

  /** Copies the groups. */
  public Credentials {
    groups = Set.copyOf(groups);
  }
}
