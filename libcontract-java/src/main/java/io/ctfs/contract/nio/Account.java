package io.ctfs.contract.nio;

import java.io.IOException;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.UserPrincipal;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.attribute.UserPrincipalNotFoundException;

/** A user or a group. An embedded machine knows them only by number, but for root. */
record Account(int id) implements GroupPrincipal {
  private static final String ROOT = "root";

  static final UserPrincipalLookupService LOOKUP =
      new UserPrincipalLookupService() {
        @Override
        public UserPrincipal lookupPrincipalByName(String name) throws IOException {
          return named(name);
        }

        @Override
        public GroupPrincipal lookupPrincipalByGroupName(String name) throws IOException {
          return named(name);
        }
      };

  static Account named(String name) throws UserPrincipalNotFoundException {
    try {
      return new Account(name.equals(ROOT) ? 0 : Integer.parseUnsignedInt(name));
    } catch (NumberFormatException e) {
      throw new UserPrincipalNotFoundException(name);
    }
  }

  @Override
  public String getName() {
    return id == 0 ? ROOT : Integer.toUnsignedString(id);
  }
}
