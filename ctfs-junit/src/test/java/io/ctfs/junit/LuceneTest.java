package io.ctfs.junit;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.CacheLoss;
import io.ctfs.contract.DeviceNode;
import io.ctfs.contract.IoRule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.CheckIndex;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.NIOFSDirectory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A library that we did not write, on a volume that loses its power. */
class LuceneTest {
  @RegisterExtension final TestMachine machine = TestMachine.withVolume();

  private DeviceNode disk() throws IOException {
    return machine.spawn("admin").ctfs().node("data");
  }

  /** Returns how many of two commits have returned. */
  private static int commitTwice(Path folder) {
    int commits = 0;
    try (Directory directory = new NIOFSDirectory(folder);
        var writer = new IndexWriter(directory, new IndexWriterConfig().setCommitOnClose(false))) {
      while (commits < 2) {
        writer.addDocument(
            List.of(new StringField("commit", "number " + commits, Field.Store.YES)));
        writer.commit();
        commits++;
      }
    } catch (IOException | AssertionError cut) {
      // Lucene only asserts that the fsync of a folder does not fail.
      assertThat(cut).hasMessageContaining("lost its power");
    }
    return commits;
  }

  private static int documentsIn(Path folder) throws IOException {
    try (Directory directory = new NIOFSDirectory(folder)) {
      if (!DirectoryReader.indexExists(directory)) {
        return 0;
      }
      try (var check = new CheckIndex(directory);
          var reader = DirectoryReader.open(directory)) {
        assertThat(check.checkIndex().clean).isTrue();
        return reader.numDocs();
      }
    }
  }

  @Test
  void eachCommitThatHasReturnedSurvivesACutAtAnyFsync() throws Exception {
    DeviceNode disk = disk();
    int cuts = 0;
    for (int commits = 0; commits < 2; cuts++) {
      Path folder = Files.createDirectory(machine.volume().resolve("index" + cuts));
      disk.flush();
      disk.addRule(
          IoRule.powerCut(CacheLoss.RANDOM_SECTORS).on(IoRule.Op.FLUSH).after(cuts).seed(cuts));
      commits = commitTwice(folder);
      disk.endRules();
      disk.powerCut(CacheLoss.EVERYTHING);
      assertThat(documentsIn(folder)).as("after %d fsyncs", cuts).isBetween(commits, commits + 1);
    }
    assertThat(cuts).isGreaterThan(10);
  }

  @Test
  void aCommitIsLostIfTheDiskLiesAboutTheFsyncOfTheFolder() throws Exception {
    DeviceNode disk = disk();
    disk.addRule(IoRule.drop().on(IoRule.Op.FLUSH).file("."));
    assertThat(commitTwice(machine.volume())).isEqualTo(2);
    disk.powerCut(CacheLoss.EVERYTHING);
    assertThat(documentsIn(machine.volume())).isZero();
  }
}
