package io.ctfs.fuse.process.ptrace;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

/** A hash of all that can be reached from an object, so that no field can be overlooked. */
final class Fingerprint {
  private static final ClassValue<List<Field>> FIELDS =
      new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
          Field[] fields = type.getDeclaredFields();
          Field.setAccessible(fields, true);
          return Arrays.stream(fields).filter(f -> !Modifier.isStatic(f.getModifiers())).toList();
        }
      };

  private final IdentityHashMap<Object, Integer> seen = new IdentityHashMap<>();
  private long hash;

  static long of(Object root, Object... leftOut) {
    var print = new Fingerprint();
    Arrays.stream(leftOut).forEach(each -> print.seen.put(each, print.seen.size()));
    print.add(root);
    return print.hash;
  }

  private void mix(long value) {
    hash = Long.rotateLeft((hash ^ value) * 0x9E37_79B9_7F4A_7C15L, 29) + 1;
  }

  private void add(Object value) {
    if (value instanceof Collection<?> items) {
      mix(items.size());
      items.forEach(this::add);
    } else if (value instanceof Map<?, ?> map) {
      add(map.keySet());
      add(map.values());
    } else if (value == null || value.getClass().getModule().isNamed() || value instanceof Enum) {
      mix(value instanceof Long number ? number : value == null ? -1 : value.hashCode());
    } else if (value instanceof Record || seen.putIfAbsent(value, seen.size()) == null) {
      FIELDS.get(value.getClass()).forEach(field -> add(read(field, value)));
    } else {
      mix(seen.get(value));
    }
  }

  private static Object read(Field field, Object owner) {
    try {
      return field.get(owner);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }
}
