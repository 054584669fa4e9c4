/** Tests an application's negotiation code with JUnit 5: see {@link io.ctfs.junit.TestMachine}. */
@NullMarked
package io.ctfs.junit;

import org.jspecify.annotations.NullMarked;
