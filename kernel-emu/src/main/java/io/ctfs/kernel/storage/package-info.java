/**
 * What outlives the kernel: the data of its minors and the files of its state folder. All of it is
 * slow, so none of it is called under the kernel's lock. Internal.
 */
@NullMarked
package io.ctfs.kernel.storage;

import org.jspecify.annotations.NullMarked;
