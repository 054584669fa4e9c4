/** Short, real clients of libcontract-java. */
@NullMarked
package io.ctfs.examples;

import org.jspecify.annotations.NullMarked;
