<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.ctfs</groupId>
    <artifactId>ctfs-parent</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>system-tests</artifactId>
  <description>Tests of the whole: the conformance suite, real mounts, the commands and the architecture</description>

  <properties>
    <!-- Seconds after which the integration tests count as hung, which leaves room for a slow machine.
         Raise it along with ctfs.crashes, ctfs.churn or ctfs.unmounts. -->
    <ctfs.timeout>1800</ctfs.timeout>
    <ctfs.forks>3</ctfs.forks>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.ctfs</groupId>
      <artifactId>kernel-emu</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.ctfs</groupId>
      <artifactId>userland</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.ctfs</groupId>
      <artifactId>ctfs-fuse</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.ctfs</groupId>
      <artifactId>ctfs-junit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.ctfs</groupId>
      <artifactId>examples</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.platform</groupId>
      <artifactId>junit-platform-launcher</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.github.siom79.japicmp</groupId>
      <artifactId>japicmp</artifactId>
      <version>0.27.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <!-- It would look for main classes, and this module has none. -->
          <useIncrementalCompilation>false</useIncrementalCompilation>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-install-plugin</artifactId>
        <configuration>
          <skip>true</skip>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <systemPropertyVariables>
            <ctfs.root>${project.basedir}/..</ctfs.root>
            <ctfs.version>${project.version}</ctfs.version>
            <ctfs.repository>${settings.localRepository}</ctfs.repository>
          </systemPropertyVariables>
          <argLine>-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:+IgnoreUnrecognizedVMOptions --enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow</argLine>
          <!-- Classes run side by side, each in a JVM that it has to itself for that time. -->
          <forkCount>${ctfs.forks}</forkCount>
          <forkedProcessTimeoutInSeconds>${ctfs.timeout}</forkedProcessTimeoutInSeconds>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
