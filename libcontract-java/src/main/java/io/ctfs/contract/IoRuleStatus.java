package io.ctfs.contract;

import java.util.OptionalLong;

/**
 * One snapshot of a fault rule.
 *
 * @param path the node that it was set on
 * @param effect the word after {@code io}, such as {@code hang}
 * @param seed present if the rule leaves anything to chance
 * @param hits how many I/Os it has acted on
 * @param waiting how many it is holding up
 */
public record IoRuleStatus(
    long id, String path, String effect, OptionalLong seed, long hits, int waiting) {}
