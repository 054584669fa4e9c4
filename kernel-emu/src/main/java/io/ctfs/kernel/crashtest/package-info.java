/**
 * Tries the crashes of one piece of work on a volume, and explains those that its check rejects.
 * {@code ctfs crashtest} and the JUnit kit each give it a {@link
 * io.ctfs.kernel.crashtest.Workload}. Internal.
 *
 * <ol>
 *   <li>The {@code Recorder} lists the work's changes, syncs and lines of output as events. Point
 *       <i>p</i> is the moment at which <i>p</i> of them have happened.
 *   <li>A {@code Timeline} has {@code PendingChanges} say for how long each change is pending, and
 *       which are lost together. A {@code CrashState} is a point, and what is lost there.
 *   <li>{@code Candidates} draws the states to try. There can be billions, so none is made before
 *       it is drawn.
 *   <li>{@code Images} works out what a state leaves, without I/O. {@code Trials} replays that on
 *       the volume and runs the check, once for all states with the same files and output.
 *   <li>The {@code Shrinker} turns a bad state into a {@code Finding}, and findings that call for
 *       the same remedy are one {@code Cause}.
 * </ol>
 *
 * <p>Invariant of the order: the output is collected as each step is recorded, before its caller is
 * answered. So what was printed before a call comes before it, and what was printed after its
 * return comes after it.
 *
 * <p>Invariant of the advice: a sync is named only if the check has passed both on the same loss
 * one event earlier, and there with nothing lost. Otherwise the sync would only move the fault.
 */
@NullMarked
package io.ctfs.kernel.crashtest;

import org.jspecify.annotations.NullMarked;
