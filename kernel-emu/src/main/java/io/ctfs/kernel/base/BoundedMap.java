package io.ctfs.kernel.base;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** A map that keeps to its capacity by forgetting entries. */
public final class BoundedMap<K, V> extends LinkedHashMap<K, V> {
  private final int capacity;

  private BoundedMap(int capacity, boolean byUse) {
    super(16, 0.75f, /* accessOrder= */ byUse);
    this.capacity = capacity;
  }

  /** For one thread at a time. It forgets the keys that were put in first. */
  public static <K, V> Map<K, V> forgettingOldest(int capacity) {
    return new BoundedMap<>(capacity, false);
  }

  /** For any thread. It forgets the keys that have gone unused for longest. */
  public static <K, V> Map<K, V> forgettingUnused(int capacity) {
    return Collections.synchronizedMap(new BoundedMap<>(capacity, true));
  }

  @Override
  protected boolean removeEldestEntry(Map.Entry<K, V> eldest) {
    return size() > capacity;
  }
}
