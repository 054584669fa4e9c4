package io.ctfs.fuse.process.ptrace;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Plays a scene in every order. Orders that lead to the same state are followed once from there.
 */
final class EveryOrder {
  /** How many ends there were, and in how many the tracer had killed a child. */
  record Ends(int all, int withAKill) {}

  private EveryOrder() {}

  static Ends of(Consumer<TracedWorld> scene) {
    return of(scene, world -> {});
  }

  static Ends of(Consumer<TracedWorld> scene, Consumer<TracedWorld> atEachEnd) {
    Set<Long> visited = new HashSet<>();
    Deque<List<Integer>> untried = new ArrayDeque<>(List.of(List.of()));
    int ends = 0;
    int kills = 0;
    while (!untried.isEmpty()) {
      List<Integer> choices = new ArrayList<>(untried.pop());
      List<TracedWorld.Move> made = new ArrayList<>();
      var world = new TracedWorld();
      scene.accept(world);
      try {
        choices.forEach(choice -> make(world.moves().get(choice), made));
        while (visited.add(Fingerprint.of(world))) {
          List<TracedWorld.Move> moves = world.moves();
          if (moves.isEmpty()) {
            ends++;
            kills += Math.min(1, world.linux.killsByTracer);
            atEachEnd.accept(world);
            world.assertGoodEnd();
            break;
          }
          for (int other = 1; other < moves.size(); other++) {
            List<Integer> branch = new ArrayList<>(choices);
            branch.add(other);
            untried.push(branch);
          }
          choices.add(0);
          make(moves.get(0), made);
        }
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError(
            e + ", after " + made.stream().map(move -> move.what() + " " + move.id()).toList(), e);
      }
    }
    return new Ends(ends, kills);
  }

  private static void make(TracedWorld.Move move, List<TracedWorld.Move> made) {
    made.add(move);
    move.action().run();
  }
}
