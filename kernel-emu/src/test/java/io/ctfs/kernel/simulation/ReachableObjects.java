package io.ctfs.kernel.simulation;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.fm.FmLogs;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.retire.Reports;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;

/** The kernel's objects that can be reached from it. */
final class ReachableObjects {
  /** These keep a bounded history on purpose, or are the host's. */
  private static final List<Class<?>> PASSED_OVER =
      List.of(
          Journal.class,
          Reports.class,
          FmLogs.class,
          Completion.class,
          Clock.class,
          SimulatedHost.class);

  private static final ClassValue<List<Field>> REFERENCES =
      new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
          List<Field> fields = new ArrayList<>();
          if (PASSED_OVER.stream().noneMatch(passed -> passed.isAssignableFrom(type))) {
            for (Class<?> level = type; isKernels(level); level = level.getSuperclass()) {
              Arrays.stream(level.getDeclaredFields())
                  .filter(f -> !Modifier.isStatic(f.getModifiers()) && !f.getType().isPrimitive())
                  .forEach(fields::add);
            }
          }
          fields.forEach(field -> field.setAccessible(true));
          return fields;
        }
      };

  private ReachableObjects() {}

  private static boolean isKernels(Class<?> type) {
    return type.getName().startsWith("io.ctfs.kernel.")
        && !type.getPackageName().equals(ReachableObjects.class.getPackageName());
  }

  /** The nearest object of this type. */
  static <T> T find(Kernel kernel, Class<T> type) {
    return type.cast(search(kernel, type::isInstance).orElseThrow());
  }

  static Optional<Object> search(Kernel kernel, Predicate<Object> wanted) {
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Queue<Object> queue = new ArrayDeque<>(List.of(kernel));
    for (Object next = queue.poll(); next != null; next = queue.poll()) {
      if (wanted.test(next)) {
        return Optional.of(next);
      }
      for (Object part : partsOf(next)) {
        if (part != null && !(part instanceof String) && seen.add(part)) {
          queue.add(part);
        }
      }
    }
    return Optional.empty();
  }

  private static Collection<?> partsOf(Object whole) {
    if (whole instanceof Collection<?> items) {
      return items;
    }
    List<Object> parts = new ArrayList<>();
    if (whole instanceof WeakHashMap) {
      return parts;
    } else if (whole instanceof Map<?, ?> map) {
      parts.addAll(map.keySet());
      parts.addAll(map.values());
    } else if (whole instanceof Optional<?> optional) {
      optional.ifPresent(parts::add);
    } else if (whole instanceof AtomicReference<?> reference) {
      parts.add(reference.get());
    }
    for (Field field : REFERENCES.get(whole.getClass())) {
      try {
        parts.add(field.get(whole));
      } catch (IllegalAccessException e) {
        throw new LinkageError(field.toString(), e);
      }
    }
    return parts;
  }
}
