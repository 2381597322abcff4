<?xml version="1.0" encoding="UTF-8"?>
<!-- Only fetches the client: Java runs Journey.java from its source. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>weft</groupId>
  <artifactId>journey</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>io.weaviate</groupId>
      <artifactId>client6</artifactId>
      <version>6.3.0</version>
    </dependency>
  </dependencies>
</project>
