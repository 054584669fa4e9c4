package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/**
 * A node of the device tree, as an administrator sees it. Each change needs the sys_devices
 * privilege and returns with its outcome, which may take a negotiation. An interrupt ends the wait,
 * and not the change.
 */
public final class DeviceNode {
  private final Transport transport;
  private final String path;
  private final String directory;

  DeviceNode(Transport transport, String path) {
    this.transport = transport;
    this.path = path;
    this.directory = "devices" + path;
  }

  /** Reads its status. Anyone may. */
  public NodeStatus status() throws ContractException {
    try (Transport.Descriptor file = transport.open(directory + "/status", OpenMode.READ)) {
      return NodeStatus.decode(FileRecord.parse(file.call("get")));
    }
  }

  /**
   * Takes it offline, with all below it.
   *
   * @throws ContractException EBUSY, naming who, if a holder vetoes or it is still open
   */
  public void offline() throws ContractException, InterruptedException {
    change("offline");
  }

  /**
   * Brings it online, with all below it that is not retired.
   *
   * @throws ContractException ENXIO if it is retired or removed, or its parent is offline
   */
  public void online() throws ContractException, InterruptedException {
    change("online");
  }

  /** Marks it degraded, as a driver does when it reports trouble. */
  public void degrade() throws ContractException, InterruptedException {
    change("degrade");
  }

  /** Lifts {@link #degrade}. */
  public void undegrade() throws ContractException, InterruptedException {
    change("undegrade");
  }

  /**
   * Retires it, with all below it: {@code di_retire_device}. What is still open is fenced.
   *
   * @throws ContractException EBUSY, naming who, if a holder vetoes or none of its users consents
   */
  public void retire() throws ContractException, InterruptedException {
    change("retire");
  }

  /** Returns it to service: {@code di_unretire_device}. */
  public void unretire() throws ContractException, InterruptedException {
    change("unretire");
  }

  /** Pulls it out, with all below it, and asks nobody. Open descriptors give EIO for good. */
  public void remove() throws ContractException, InterruptedException {
    change("remove");
  }

  /**
   * Puts the same device back.
   *
   * @throws ContractException EBUSY if it has not been removed
   */
  public void insert() throws ContractException, InterruptedException {
    change("insert");
  }

  /**
   * Puts in the device with this identity. A new one is blank, and counts as a repair.
   *
   * @throws ContractException EBUSY if the old one has not been removed
   */
  public void insert(String devid) throws ContractException, InterruptedException {
    change(Command.format("insert", devid));
  }

  /**
   * Adds a fault rule, for it and all below it.
   *
   * @throws ContractException EINVAL, with the cause, for a rule that makes no sense; ENOSPC if the
   *     machine has too many
   */
  public void addRule(IoRule rule) throws ContractException, InterruptedException {
    change(rule.toString());
  }

  /** Ends every rule, for it and all below it: {@code io ok}. I/O that was waiting goes on. */
  public void endRules() throws ContractException, InterruptedException {
    change("io ok");
  }

  /** Lists the rules in force that were set on it or below it, oldest first. Anyone may. */
  public List<IoRuleStatus> rules() throws ContractException {
    return rulesIn("fm/rules");
  }

  /**
   * Lists those that have reached their {@linkplain IoRule#count count}, in the order in which they
   * have ended. The machine remembers the last 1024.
   */
  public List<IoRuleStatus> spentRules() throws ContractException {
    return rulesIn("fm/spent");
  }

  private List<IoRuleStatus> rulesIn(String file) throws ContractException {
    List<IoRuleStatus> rules = new ArrayList<>();
    for (FileRecord rule : FileRecord.readAll(transport, file)) {
      if (new DevicePath(path).covers(new DevicePath(rule.text("path")))) {
        rules.add(
            new IoRuleStatus(
                rule.number("id"),
                rule.text("path"),
                rule.text("effect"),
                rule.text("seed").isEmpty()
                    ? OptionalLong.empty()
                    : OptionalLong.of(Long.parseUnsignedLong(rule.text("seed"))),
                rule.number("hits"),
                (int) rule.number("waiting")));
      }
    }
    return rules;
  }

  /**
   * Turns the volatile write caches of it and all below it on, or flushes them and turns them off.
   *
   * @throws ContractException ENOTSUP if there is no disk that keeps data itself
   */
  public void setWriteCache(boolean on) throws ContractException, InterruptedException {
    change("cache " + Names.onOff(on));
  }

  /**
   * Cuts the power of it and all below it, and restores it. Open descriptors give EIO for good, and
   * new opens work. If it needs a seed, ctfs picks one and logs it.
   */
  public void powerCut(CacheLoss loss) throws ContractException, InterruptedException {
    change("powercut keep=" + loss.keep());
  }

  /** A power cut at which the same seed, after the same writes, loses the same sectors. */
  public void powerCut(CacheLoss loss, long seed) throws ContractException, InterruptedException {
    change("powercut keep=" + loss.keep() + " seed=" + Long.toUnsignedString(seed));
  }

  /** The same, on a disk whose sectors have this many bytes, in place of 512. */
  public void powerCut(CacheLoss loss, long seed, long sector)
      throws ContractException, InterruptedException {
    change(
        "powercut keep=%s seed=%s sector=%s"
            .formatted(loss.keep(), Long.toUnsignedString(seed), Long.toString(sector)));
  }

  /** A power cut at which a volume loses its changes of names by this model. */
  public void powerCut(CacheLoss loss, CrashModel model)
      throws ContractException, InterruptedException {
    change("powercut keep=" + loss.keep() + " model=" + Names.of(model));
  }

  /** The same, with a seed. */
  public void powerCut(CacheLoss loss, CrashModel model, long seed)
      throws ContractException, InterruptedException {
    change(
        "powercut keep=%s model=%s seed=%s"
            .formatted(loss.keep(), Names.of(model), Long.toUnsignedString(seed)));
  }

  /** Syncs all that the write caches and the volumes of it and all below it hold. */
  public void flush() throws ContractException, InterruptedException {
    change("flush");
  }

  private void change(String command) throws ContractException, InterruptedException {
    transport.change(directory + "/ctl", command);
  }
}
