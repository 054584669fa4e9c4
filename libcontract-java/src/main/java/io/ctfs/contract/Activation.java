package io.ctfs.contract;

/** The time during which a template is active on one thread. */
public final class Activation implements AutoCloseable {
  private final Thread thread = Thread.currentThread();
  private final Template<?, ?> template;

  Activation(Template<?, ?> template) {
    this.template = template;
  }

  /**
   * Clears the active template: {@code ct_tmpl_clear}.
   *
   * @throws IllegalStateException on any thread but the one that activated it
   */
  @Override
  public void close() throws ContractException {
    if (!Thread.currentThread().equals(thread)) {
      throw new IllegalStateException(
          "only " + thread.getName() + " can clear the template that it activated");
    }
    template.clear();
  }
}
