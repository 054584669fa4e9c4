<?xml version="1.0" encoding="UTF-8"?>
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
          xsi:schemaLocation="http://maven.apache.org/ASSEMBLY/2.2.0 https://maven.apache.org/xsd/assembly-2.2.0.xsd">
  <id>dist</id>
  <formats>
    <format>dir</format>
  </formats>
  <includeBaseDirectory>false</includeBaseDirectory>
  <files>
    <file><source>src/dist/share-classes</source><destName>libexec/share-classes</destName><fileMode>0755</fileMode></file>
    <file><source>../LICENSE</source><outputDirectory>share/doc/ctfs</outputDirectory></file>
    <file><source>src/dist/THIRD-PARTY</source><outputDirectory>share/doc/ctfs</outputDirectory></file>
    <file><source>src/dist/ctfs.service</source><outputDirectory>lib/systemd/system</outputDirectory></file>
  </files>
  <fileSets>
    <fileSet>
      <directory>${project.build.directory}/share</directory>
      <outputDirectory>share</outputDirectory>
    </fileSet>
    <fileSet>
      <directory>../kernel-emu/src/main/resources/io/ctfs/kernel/machine</directory>
      <outputDirectory>share/ctfs</outputDirectory>
    </fileSet>
    <fileSet>
      <directory>../docs</directory>
      <outputDirectory>share/doc/ctfs</outputDirectory>
    </fileSet>
  </fileSets>
  <dependencySets>
    <dependencySet>
      <outputDirectory>lib</outputDirectory>
      <!-- Without versions in the names, a rebuild cannot leave two of a kind on the class path. -->
      <outputFileNameMapping>${artifact.artifactId}${dashClassifier?}.${artifact.extension}</outputFileNameMapping>
      <fileMode>0644</fileMode>
    </dependencySet>
    <!-- Otherwise each command would unpack this library into /tmp. -->
    <dependencySet>
      <outputDirectory>lib</outputDirectory>
      <includes><include>com.github.jnr:jffi:jar:native</include></includes>
      <unpack>true</unpack>
      <unpackOptions>
        <includes>
          <include>jni/x86_64-Linux/*</include>
          <include>jni/aarch64-Linux/*</include>
        </includes>
      </unpackOptions>
      <useProjectArtifact>false</useProjectArtifact>
    </dependencySet>
  </dependencySets>
</assembly>
