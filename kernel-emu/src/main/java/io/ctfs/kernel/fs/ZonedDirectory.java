package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import java.util.List;
import java.util.Optional;

/** A directory of contracts or processes, of which each zone sees its own. */
abstract class ZonedDirectory extends Directory {
  ZonedDirectory(Times times) {
    super(times);
  }

  @Override
  abstract List<String> namesFor(Caller caller);

  @Override
  abstract Optional<Node> childFor(Caller caller, String name);

  @Override
  final List<String> names() {
    return namesFor(ZONE_0);
  }

  @Override
  final Optional<Node> child(String name) {
    return childFor(ZONE_0, name);
  }
}
