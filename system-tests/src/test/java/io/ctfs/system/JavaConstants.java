package io.ctfs.system;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/** The values of public constants, on which a client can depend as it does on a signature. */
final class JavaConstants {
  private JavaConstants() {}

  /**
   * A line for each plain constant, and for each plain property of any other, such as an enum's.
   */
  static List<String> of(List<Class<?>> types) throws ReflectiveOperationException {
    List<String> lines = new ArrayList<>();
    for (Class<?> type : types) {
      for (Field field : type.getDeclaredFields()) {
        int wanted = Modifier.PUBLIC | Modifier.STATIC | Modifier.FINAL;
        if (isPublic(type) && (field.getModifiers() & wanted) == wanted) {
          describe(type.getName() + "." + field.getName(), field.get(null), lines);
        }
      }
    }
    return lines.stream().sorted().toList();
  }

  private static boolean isPublic(Class<?> type) {
    return type == null
        || (Modifier.isPublic(type.getModifiers()) && isPublic(type.getEnclosingClass()));
  }

  private static void describe(String name, Object value, List<String> lines)
      throws ReflectiveOperationException {
    Class<?> type =
        value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass();
    if (type.getName().startsWith("java.")) {
      lines.add(name + " " + text(value));
      return;
    }
    for (Method method : type.getDeclaredMethods()) {
      if (isProperty(method)) {
        lines.add(name + "." + method.getName() + "() " + text(method.invoke(value)));
      }
    }
  }

  private static boolean isProperty(Method method) {
    Class<?> result = method.getReturnType();
    return method.getModifiers() == Modifier.PUBLIC
        && method.getParameterCount() == 0
        && !List.of("hashCode", "toString").contains(method.getName())
        && (result.isPrimitive() ? result != void.class : result.getName().startsWith("java."));
  }

  /** The order of a set can differ from run to run. */
  private static String text(Object value) {
    return value instanceof Collection<?> items && !(value instanceof List)
        ? items.stream().map(String::valueOf).sorted().toList().toString()
        : String.valueOf(value);
  }
}
