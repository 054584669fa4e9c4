package com.example.notes;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.ctfs.junit.CrashTest;
import java.util.List;
import org.junit.jupiter.api.Test;

class JournalTest {
  private static final List<String> ENTRIES = List.of("one", "two".repeat(500), "three");

  @Test
  void aLogWhoseNameIsNotSyncedCanVanish() {
    String report = assertThrows(AssertionError.class, () -> tryEveryCrash(false)).getMessage();
    assertTrue(report.contains("the folder /data is not synced before print(\"saved\")"), report);
  }

  @Test
  void theMendedLogKeepsWhatItHasPromised() throws InterruptedException {
    tryEveryCrash(true);
  }

  private static void tryEveryCrash(boolean syncsFolder) throws InterruptedException {
    new CrashTest()
        .run(
            folder -> {},
            (folder, out) -> {
              for (String entry : ENTRIES) {
                new Journal(folder, syncsFolder).append(entry);
                out.println("saved");
              }
            },
            (folder, printed) -> {
              List<String> kept = new Journal(folder, syncsFolder).entries();
              assertEquals(ENTRIES.subList(0, kept.size()), kept);
              assertTrue(kept.size() >= printed.lines().count(), "a saved entry is lost");
            });
  }
}
