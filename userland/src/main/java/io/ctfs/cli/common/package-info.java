/**
 * What the families of commands share: options, failures and exit statuses, finding the mount, and
 * JSON. It uses none of the families.
 *
 * <p>A command fails by throwing. A checked exception is shown as its message, in one line. Any
 * other is a bug, but for a {@link io.ctfs.cli.common.UsageException}.
 */
@NullMarked
package io.ctfs.cli.common;

import org.jspecify.annotations.NullMarked;
