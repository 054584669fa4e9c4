package io.ctfs.system;

import io.ctfs.contract.Ctfs;
import io.ctfs.driver.Driver;
import io.ctfs.junit.TestMachine;
import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.model.AccessModifier;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;

/** The signatures of the public Java packages, and how they differ from a release's. */
final class JavaApi {
  /** One class of each public package. */
  private static final List<Class<?>> PACKAGES =
      List.of(Ctfs.class, Driver.class, TestMachine.class);

  private JavaApi() {}

  /** Writes the classes of this build's public packages, without their code, as a jar. */
  static void write(Path jar) throws IOException, URISyntaxException {
    try (var out = new ZipOutputStream(Files.newOutputStream(jar))) {
      for (Class<?> sample : PACKAGES) {
        Path home = Path.of(sample.getProtectionDomain().getCodeSource().getLocation().toURI());
        String folder = sample.getPackageName().replace('.', '/');
        try (FileSystem classes = FileSystems.newFileSystem(home);
            Stream<Path> files = Files.list(classes.getPath(folder))) {
          for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
            var entry = new ZipEntry(file.toString());
            entry.setTimeLocal(LocalDateTime.of(2000, 1, 1, 0, 0));
            out.putNextEntry(entry);
            out.write(withoutCode(Files.readAllBytes(file)));
          }
        }
      }
    }
  }

  /** The values of the constants of the classes in a jar that {@link #write} has made. */
  static List<String> constants(Path jar) throws IOException, ReflectiveOperationException {
    List<Class<?>> types = new ArrayList<>();
    try (var classes = new ZipFile(jar.toFile())) {
      for (ZipEntry entry : Collections.list(classes.entries())) {
        types.add(Class.forName(entry.getName().replace(".class", "").replace('/', '.')));
      }
    }
    return JavaConstants.of(types);
  }

  private static byte[] withoutCode(byte[] classFile) {
    var writer = new ClassWriter(0);
    new ClassReader(classFile).accept(writer, ClassReader.SKIP_CODE | ClassReader.SKIP_DEBUG);
    return writer.toByteArray();
  }

  /** The changes after which a client of the first jar would not link or compile. */
  static List<String> breaks(Path released, Path current) {
    var options = new JarArchiveComparatorOptions();
    options.setAccessModifier(AccessModifier.PROTECTED);
    List<String> breaks = new ArrayList<>();
    for (JApiClass type :
        new JarArchiveComparator(options)
            .compare(
                new JApiCmpArchive(released.toFile(), "released"),
                new JApiCmpArchive(current.toFile(), "current"))) {
      if (isBreak(type)) {
        breaks.add(
            type.getFullyQualifiedName() + " " + type.getCompatibilityChanges() + members(type));
      }
    }
    return breaks;
  }

  private static List<String> members(JApiClass type) {
    return Stream.of(
            type.getConstructors().stream().map(member -> describe(member.getName(), member)),
            type.getMethods().stream().map(member -> describe(member.getName(), member)),
            type.getFields().stream().map(member -> describe(member.getName(), member)))
        .flatMap(members -> members)
        .filter(text -> !text.isEmpty())
        .toList();
  }

  private static String describe(String name, JApiCompatibility member) {
    return isBreak(member) ? name + " " + member.getCompatibilityChanges() : "";
  }

  private static boolean isBreak(JApiCompatibility element) {
    return !element.isBinaryCompatible() || !element.isSourceCompatible();
  }
}
