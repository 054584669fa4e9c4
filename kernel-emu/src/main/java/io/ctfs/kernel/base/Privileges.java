package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EPERM;

import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Who has which privilege: root and the mounting user have all, others what they were granted. */
public final class Privileges {
  /** Privileges for one user, or for the members of one group. */
  public record Grant(boolean toGroup, int id, Set<Privilege> privileges) {
    boolean reaches(Caller caller) {
      return toGroup ? caller.groups().contains(id) : caller.uid() == id;
    }
  }

  private final int mountingUser;
  private final List<Grant> grants;

  public Privileges(int mountingUser, List<Grant> grants) {
    this.mountingUser = mountingUser;
    this.grants = List.copyOf(grants);
  }

  public boolean hasAll(int uid) {
    return uid == 0 || uid == mountingUser;
  }

  public boolean hasAll(Caller caller) {
    return caller.eachParty(party -> hasAll(party.uid()));
  }

  public boolean has(Caller caller, Privilege privilege) {
    return caller.eachParty(
        party ->
            hasAll(party.uid())
                || grants.stream()
                    .anyMatch(g -> g.reaches(party) && g.privileges().contains(privilege)));
  }

  /** Refuses with EPERM unless the caller has the privilege that {@code action} needs. */
  public void require(Caller caller, Privilege privilege, String action) throws ErrnoException {
    if (!has(caller, privilege)) {
      boolean openerLacksIt = has(caller.sender(), privilege);
      throw new ErrnoException(
          EPERM,
          "%s needs the %s privilege, which uid %s%s lacks"
              .formatted(
                  action,
                  privilege.name().toLowerCase(Locale.ROOT),
                  Integer.toUnsignedString(
                      (openerLacksIt ? caller.opener() : caller.sender()).uid()),
                  openerLacksIt ? ", who opened this descriptor," : ""));
    }
  }
}
