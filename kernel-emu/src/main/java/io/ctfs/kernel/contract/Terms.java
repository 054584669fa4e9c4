package io.ctfs.kernel.contract;

import java.util.Set;

/**
 * What a template holds, and a contract is written from.
 *
 * @param specific the terms that only one type of contract has
 */
public record Terms<T>(
    long cookie, Set<? extends Enum<?>> critical, Set<? extends Enum<?>> informative, T specific) {
  Terms<T> withCookie(long value) {
    return new Terms<>(value, critical, informative, specific);
  }

  public Terms<T> withCritical(Set<? extends Enum<?>> events) {
    return new Terms<>(cookie, events, informative, specific);
  }

  public Terms<T> withInformative(Set<? extends Enum<?>> events) {
    return new Terms<>(cookie, critical, events, specific);
  }

  public Terms<T> withSpecific(T value) {
    return new Terms<>(cookie, critical, informative, value);
  }
}
