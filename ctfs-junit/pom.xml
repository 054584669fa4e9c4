<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.ctfs</groupId>
    <artifactId>ctfs-parent</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>ctfs-junit</artifactId>
  <description>A JUnit 5 extension: an embedded machine on a virtual clock</description>

  <properties>
    <module.name>io.ctfs.junit</module.name>
    <javadoc.classPath>false</javadoc.classPath>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.ctfs</groupId>
      <artifactId>libcontract-java</artifactId>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter-api</artifactId>
      <!-- The application's build chooses the version. -->
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.lucene</groupId>
      <artifactId>lucene-core</artifactId>
      <!-- The last that runs on Java 17. -->
      <version>9.12.3</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
