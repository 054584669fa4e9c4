package io.ctfs.fuse.linux;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** A map for any thread, which forgets the entries that have gone unused for longest. */
final class RecentMap<K, V> {
  private final int capacity;
  private final Map<K, V> entries = new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);

  RecentMap(int capacity) {
    this.capacity = capacity;
  }

  synchronized Optional<V> get(K key) {
    return Optional.ofNullable(entries.get(key));
  }

  synchronized void put(K key, V value) {
    entries.put(key, value);
    if (entries.size() > capacity) {
      entries.remove(entries.keySet().iterator().next());
    }
  }

  synchronized Optional<V> remove(K key) {
    return Optional.ofNullable(entries.remove(key));
  }
}
