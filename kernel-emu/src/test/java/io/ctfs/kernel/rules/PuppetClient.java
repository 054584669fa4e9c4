package io.ctfs.kernel.rules;

import io.ctfs.driver.RcmClient;
import io.ctfs.driver.RcmFlag;
import io.ctfs.driver.RcmResult;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;

/** An RCM client that records its calls, and answers as its properties say. */
public final class PuppetClient implements RcmClient {
  static final List<String> CALLS = new CopyOnWriteArrayList<>();

  private Context context;

  /** The properties are TOML, as in {@code provides = "db"}. */
  public static String on(String resource, String properties) {
    return "[[rcm_client]]\nclass = \"%s\"\n[rcm_client.properties]\nuses = \"%s\"\n%s\n"
        .formatted(PuppetClient.class.getName(), resource, properties);
  }

  @Override
  public void attach(Context given) throws IOException {
    context = given;
    if (does("not attach")) {
      throw new IOException("it is misconfigured");
    }
  }

  private boolean does(String what) {
    return context.property("does").contains(what);
  }

  @Override
  public List<String> resources() {
    return context.property("uses");
  }

  private void record(String call, String resource, Set<RcmFlag> flags) {
    String line = call + " " + resource + " " + new TreeSet<>(flags);
    CALLS.add(line);
    context.log(line);
  }

  @Override
  public RcmResult requestOffline(String resource, Set<RcmFlag> flags, Dependents dependents) {
    record("request", resource, flags);
    if (does("throw")) {
      throw new IllegalStateException("oops");
    }
    if (does("refuse")) {
      return RcmResult.failure("it is busy");
    }
    if (does("return null")) {
      return null;
    }
    return context.property("provides").stream()
        .map(dependents::requestOffline)
        .findFirst()
        .orElse(RcmResult.SUCCESS);
  }

  @Override
  public void notifyOnline(String resource, Set<RcmFlag> flags) {
    record("online", resource, flags);
  }

  @Override
  public void notifyRemove(String resource, Set<RcmFlag> flags) {
    record("remove", resource, flags);
    if (does("throw")) {
      throw new IllegalStateException("oops");
    }
  }
}
