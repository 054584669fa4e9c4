package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.fuse.linux.Abi;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.host.Architecture;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;

/** The numbers of Linux that the Java code spells out are right on each architecture it accepts. */
class ArchitecturesIT {
  private static final List<String> HEADERS =
      List.of(
          "dlfcn.h",
          "elf.h",
          "errno.h",
          "fcntl.h",
          "linux/capability.h",
          "linux/falloc.h",
          "linux/fuse.h",
          "linux/netlink.h",
          "linux/nsfs.h",
          "locale.h",
          "poll.h",
          "signal.h",
          "stddef.h",
          "sys/epoll.h",
          "sys/ioctl.h",
          "sys/mman.h",
          "sys/mount.h",
          "sys/prctl.h",
          "sys/procfs.h",
          "sys/socket.h",
          "sys/stat.h",
          "sys/syscall.h",
          "sys/wait.h",
          "time.h");

  /** In C the first is a flag and not a size, and the second is a pointer. */
  private static final Set<String> NAMESAKES = Set.of("STATX_SIZE", "SIG_DFL");

  /** Our constants for places in structures, and what C calls each. */
  private static final Map<String, String> PLACES =
      Map.of(
          "SIGSET_LONGS", "sizeof(sigset_t) / sizeof(long)",
          "SIGINFO_INTS", "sizeof(siginfo_t) / sizeof(int)",
          "SI_CODE", "offsetof(siginfo_t, si_code) / sizeof(int)",
          "SI_PID", "offsetof(siginfo_t, si_pid) / sizeof(int)",
          "SI_STATUS", "offsetof(siginfo_t, si_status) / sizeof(int)",
          "PID_IN_PRPSINFO", "offsetof(struct elf_prpsinfo, pr_pid)");

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(Architecture.class)
  void theHeadersAgree(Architecture architecture) throws IOException {
    String cpu = architecture.name().toLowerCase(Locale.ROOT);
    Path headers = Path.of("/usr", cpu + "-linux-gnu", "include");
    Host.require(Files.isDirectory(headers), "Debian's cross headers, in " + headers);

    List<String> lines = new ArrayList<>();
    HEADERS.forEach(header -> lines.add("#include <" + header + ">"));
    Abi abi = Abi.of(architecture);
    lines.add(check("SYS_ioctl", abi.ioctl()));
    lines.add(check("SYS_tgkill", abi.tgkill()));
    lines.add(check("SYS_rt_sigqueueinfo", abi.rtSigqueueinfo()));
    lines.add(check("SYS_rt_tgsigqueueinfo", abi.rtTgsigqueueinfo()));
    lines.add(check("offsetof(struct epoll_event, data) / sizeof(int)", abi.epollData()));
    for (Errno errno : Errno.values()) {
      lines.add(checkIfDefined(errno.name(), errno.number()));
    }
    List<FieldNode> constants = constants("ctfs-fuse.jar");
    constants.addAll(constants("libcontract-java.jar"));
    assertThat(constants.stream().map(constant -> constant.name))
        .containsAll(PLACES.keySet())
        .contains("O_CLOEXEC", "SYS_PIDFD_OPEN");
    constants.forEach(constant -> lines.add(check(constant)));

    // Both are LP64 and little-endian, so the host's compiler lays out the structures of either.
    String compile =
        """
        cc -fsyntax-only -w -nostdinc -isystem "$0" -isystem "$(cc -print-file-name=include)" \
          -D_GNU_SOURCE -U__x86_64__ -U__aarch64__ "-D__$1__" "$2"
        """;
    Path source = Files.write(folder.resolve("numbers.c"), lines);
    Child.ok("sh", "-c", compile, headers.toString(), cpu, source.toString());
  }

  @Test
  void anyOtherArchitectureIsRefusedByTheDaemonAndTheLibrary() {
    String other = "-Dos.arch=riscv64";
    String options = "CTFS_JAVA_OPTIONS=" + other;
    Child.Result mount =
        Child.run(
            "env",
            options,
            Host.CTFS,
            "mount",
            folder + "/mount",
            "--state-dir",
            folder + "/state");
    assertThat(mount.status()).isEqualTo(1);
    assertThat(mount.output()).contains("riscv64", "needs Linux on x86-64 or AArch64");

    String client = Host.PROJECT + "/examples/src/main/java/io/ctfs/examples/Uproc.java";
    assertThat(Child.run(Host.JAVA, other, "-cp", Host.DIST + "/lib/*", client, "agree").output())
        .contains("needs Linux on x86-64 or AArch64");
  }

  private static String check(FieldNode constant) {
    long value = ((Number) constant.value).longValue();
    if (PLACES.containsKey(constant.name)) {
      return check(PLACES.get(constant.name), value);
    }
    return constant.name.startsWith("SYS_")
        ? check("SYS" + constant.name.substring(3).toLowerCase(Locale.ROOT), value)
        : checkIfDefined(constant.name, value);
  }

  private static String check(String expression, long value) {
    return "_Static_assert((%s) == %dL, \"ours is %2$d\");".formatted(expression, value);
  }

  private static String checkIfDefined(String macro, long value) {
    return "#ifdef " + macro + "\n" + check(macro, value) + "\n#endif";
  }

  private static List<FieldNode> constants(String jar) throws IOException {
    List<FieldNode> found = new ArrayList<>();
    try (FileSystem classes = FileSystems.newFileSystem(Host.DIST.resolve("lib").resolve(jar));
        Stream<Path> files = Files.walk(classes.getPath("io"))) {
      for (Path file : files.filter(path -> path.toString().endsWith(".class")).toList()) {
        var type = new ClassNode();
        new ClassReader(Files.readAllBytes(file)).accept(type, ClassReader.SKIP_CODE);
        found.addAll(type.fields);
      }
    }
    found.removeIf(field -> !(field.value instanceof Number) || NAMESAKES.contains(field.name));
    return found;
  }
}
