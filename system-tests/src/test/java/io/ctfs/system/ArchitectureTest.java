package io.ctfs.system;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongToAnyOf;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.fs.NodeCommands;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.MinorSpec;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.machine.VolumePlacement;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Which way the modules and their packages may depend. */
class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(
              location -> !location.contains("test-classes") && !location.contains("-tests.jar"))
          .importPackages("io.ctfs");

  /** From the bottom up. A package may use only those before it. */
  private static final List<String> KERNEL_PACKAGES =
      List.of(
          "extent",
          "base",
          "text",
          "machine",
          "storage",
          "volume",
          "crashtest",
          "contract",
          "process",
          "devinfo",
          "device",
          "disk",
          "mpxio",
          "specfs",
          "vfs",
          "mirror",
          "ldi",
          "rcm",
          "retire",
          "fm",
          "fs");

  /** The packages of userland, each with those of them that it may use besides {@code common}. */
  private static final Map<String, List<String>> COMMAND_PACKAGES =
      Map.of(
          "common", List.of(),
          "contract", List.of(),
          "device", List.of(),
          "log", List.of(),
          "status", List.of("device"),
          "daemon", List.of(),
          "fault", List.of("device"),
          "crashtest", List.of("daemon"),
          "demo", List.of("contract", "daemon"));

  /** All that the commands which start and stop the daemon know of the kernel. */
  private static final Class<?>[] SEAM_TO_THE_DAEMON = {
    Mounter.class,
    // What goes into its plan, and how a user writes that.
    Machine.class,
    MinorSpec.class,
    MachineFile.class,
    VolumePlacement.class,
    RetirePolicy.class,
    Timing.class,
    Names.class,
    Numbers.class,
    // Where mounts go, and where they are.
    Locations.class,
    MountTable.class,
    // How all of those fail.
    ErrnoException.class,
    SetupException.class
  };

  @Test
  void modulesDependOnlyDownwards() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("kernel")
        .definedBy("io.ctfs.kernel..")
        .layer("fuse")
        .definedBy("io.ctfs.fuse..")
        .layer("library")
        .definedBy("io.ctfs.contract..")
        .layer("test kit")
        .definedBy("io.ctfs.junit..")
        .layer("userland")
        .definedBy("io.ctfs.cli..")
        .layer("examples")
        .definedBy("io.ctfs.examples..")
        .whereLayer("kernel")
        .mayNotAccessAnyLayer()
        .whereLayer("fuse")
        .mayOnlyAccessLayers("kernel")
        .whereLayer("library")
        .mayOnlyAccessLayers("kernel")
        .whereLayer("test kit")
        .mayOnlyAccessLayers("library", "kernel")
        .whereLayer("userland")
        .mayOnlyAccessLayers("library", "kernel")
        .whereLayer("examples")
        .mayOnlyAccessLayers("library")
        .check(PRODUCT);
  }

  @Test
  void theKernelsPackagesDependOnlyDownwards() {
    for (int i = 0; i < KERNEL_PACKAGES.size(); i++) {
      String[] above =
          Stream.concat(
                  KERNEL_PACKAGES.stream().skip(i + 1).map(name -> "io.ctfs.kernel." + name),
                  Stream.of("io.ctfs.kernel", "io.ctfs.kernel.host"))
              .toArray(String[]::new);
      noClasses()
          .that()
          .resideInAPackage("io.ctfs.kernel." + KERNEL_PACKAGES.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(above)
          .check(PRODUCT);
    }
    slices().matching("io.ctfs.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void theDaemonsPackagesDependOnlyDownwards() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("daemon")
        .definedBy("io.ctfs.fuse.daemon..")
        .layer("tree")
        .definedBy("io.ctfs.fuse.tree..")
        .layer("volume")
        .definedBy("io.ctfs.fuse.volume..")
        .layer("wire")
        .definedBy("io.ctfs.fuse.wire..")
        .layer("process")
        .definedBy("io.ctfs.fuse.process..")
        .layer("linux")
        .definedBy("io.ctfs.fuse.linux..")
        .whereLayer("daemon")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("tree")
        .mayOnlyAccessLayers("wire", "linux")
        .whereLayer("volume")
        .mayOnlyAccessLayers("wire", "linux")
        .whereLayer("wire")
        .mayOnlyAccessLayers("linux")
        .whereLayer("process")
        .mayOnlyAccessLayers("linux")
        .whereLayer("linux")
        .mayNotAccessAnyLayer()
        .check(PRODUCT);
    classes()
        .that()
        .resideInAPackage("io.ctfs.fuse..")
        .and()
        .doNotHaveSimpleName("package-info")
        .should()
        .resideInAnyPackage(
            "..daemon..", "..tree..", "..volume..", "..wire..", "..process..", "..linux..")
        .check(PRODUCT);
  }

  @Test
  void theWireKnowsNeitherContractsNorLibfuse() {
    classes()
        .that()
        .resideInAPackage("io.ctfs.fuse.wire")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.ctfs.fuse.wire",
            "io.ctfs.fuse.linux",
            "io.ctfs.kernel.base",
            "io.ctfs.kernel.host",
            "java..",
            "org..",
            "jnr.ffi",
            "com.kenai.jffi")
        .check(PRODUCT);
  }

  @Test
  void whatLiesAboveTheSourceOfProcessEventsIsPlainJava() {
    classes()
        .that()
        .resideInAPackage("io.ctfs.fuse.process")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.ctfs.fuse.process",
            "io.ctfs.kernel..",
            "java.lang..",
            "java.util..",
            "java.time..",
            "org.slf4j..",
            "org.jspecify..")
        .check(PRODUCT);
  }

  @Test
  void theDaemonsClassesShareNoFieldThatCanChange() {
    fields()
        .that()
        .areDeclaredInClassesThat()
        .resideInAPackage("io.ctfs.fuse..")
        // These are the tables of one state machine, which runs on one thread.
        .and()
        .areDeclaredInClassesThat()
        .haveNameNotMatching(".*\\.ptrace\\.(Newborn|TracedProcess|Tracee)")
        .and()
        .areNotStatic()
        .and()
        .doNotHaveModifier(JavaModifier.SYNTHETIC)
        .should()
        .bePrivate()
        .check(PRODUCT);
  }

  @Test
  void eachFamilyOfCommandsUsesOnlyTheFamiliesListedForIt() {
    COMMAND_PACKAGES.forEach(
        (name, others) ->
            noClasses()
                .that()
                .resideInAPackage("io.ctfs.cli." + name)
                .should()
                .dependOnClassesThat(
                    resideInAPackage("io.ctfs.cli..")
                        .and(
                            resideOutsideOfPackages(
                                Stream.concat(Stream.of(name, "common"), others.stream())
                                    .map(allowed -> "io.ctfs.cli." + allowed)
                                    .toArray(String[]::new))))
                .check(PRODUCT));
  }

  @Test
  void allOfUserlandButMainIsInAListedPackageThatDescribesItself() {
    List<String> packages =
        Stream.concat(COMMAND_PACKAGES.keySet().stream(), Stream.of("manual"))
            .map(name -> "io.ctfs.cli." + name)
            .toList();
    classes()
        .that()
        .resideInAPackage("io.ctfs.cli..")
        .and()
        .haveNameNotMatching("io\\.ctfs\\.cli\\.(Main|package-info)")
        .should()
        .resideInAnyPackage(packages.toArray(String[]::new))
        .check(PRODUCT);
    assertThat(packages).allMatch(name -> PRODUCT.contain(name + ".package-info"));
  }

  @Test
  void theCommandsUseOnlyThePublicLibraryButForTheSeamToTheDaemon() {
    DescribedPredicate<JavaClass> internal =
        resideInAPackage("io.ctfs..")
            .and(resideOutsideOfPackages("io.ctfs.cli..", "io.ctfs.contract"));
    noClasses()
        .that()
        .resideInAPackage("io.ctfs.cli..")
        .and()
        .resideOutsideOfPackages(
            "io.ctfs.cli.daemon", "io.ctfs.cli.crashtest", "io.ctfs.cli.manual")
        .should()
        .dependOnClassesThat(internal)
        .check(PRODUCT);
    noClasses()
        .that()
        .resideInAPackage("io.ctfs.cli.daemon")
        .should()
        .dependOnClassesThat(internal.and(not(belongToAnyOf(SEAM_TO_THE_DAEMON))))
        .check(PRODUCT);
    // The test runs inside its own daemon, beside the volume.
    noClasses()
        .that()
        .resideInAPackage("io.ctfs.cli.crashtest")
        .should()
        .dependOnClassesThat(
            internal
                .and(not(belongToAnyOf(SEAM_TO_THE_DAEMON)))
                .and(resideOutsideOfPackages("io.ctfs.kernel.crashtest", "io.ctfs.kernel.volume")))
        .check(PRODUCT);
    // The build copies the words of a node's ctl file into the shell's completion.
    noClasses()
        .that()
        .resideInAPackage("io.ctfs.cli.manual")
        .should()
        .dependOnClassesThat(internal.and(not(belongToAnyOf(NodeCommands.class))))
        .check(PRODUCT);
  }

  @Test
  void theKernelHasNoNativeCode() {
    classes()
        .that()
        .resideInAPackage("io.ctfs.kernel..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.ctfs.kernel..",
            "io.ctfs.driver",
            "java..",
            "org.slf4j..",
            "org.tomlj..",
            "org.jspecify..")
        .check(PRODUCT);
  }

  @Test
  void theMirrorUsesOnlyWhatAnyDriverCan() {
    classes()
        .that()
        .resideInAnyPackage("io.ctfs.kernel.mirror", "io.ctfs.driver")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.ctfs.kernel.mirror",
            "io.ctfs.kernel.extent",
            "io.ctfs.driver",
            "java..",
            "org.jspecify..")
        .check(PRODUCT);
  }

  @Test
  void onlyTheHostPackageKnowsRealTime() {
    noClasses()
        .that()
        .resideInAPackage("io.ctfs.kernel..")
        .and()
        .resideOutsideOfPackage("io.ctfs.kernel.host")
        .should()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(Instant.class, "now")
        .check(PRODUCT);
  }

  @Test
  void theLibrarysApiShowsNothingInternal() {
    assertThat(packagesShownBy("io.ctfs.contract")).containsExactly("io.ctfs.contract");
  }

  @Test
  void theTestKitsApiShowsNothingInternal() {
    assertThat(packagesShownBy("io.ctfs.junit"))
        .contains("io.ctfs.contract")
        .isSubsetOf("io.ctfs.junit", "io.ctfs.contract", "org.junit.jupiter.api.extension");
  }

  /** The packages, besides Java's own, of the types in a package's public signatures. */
  private static List<String> packagesShownBy(String api) {
    return PRODUCT.stream()
        .filter(
            type ->
                type.getPackageName().equals(api)
                    && type.getModifiers().contains(JavaModifier.PUBLIC))
        .flatMap(type -> type.getMembers().stream())
        .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
        .flatMap(member -> member.getAllInvolvedRawTypes().stream())
        .map(JavaClass::getPackageName)
        .filter(name -> !name.startsWith("java."))
        .distinct()
        .toList();
  }
}
