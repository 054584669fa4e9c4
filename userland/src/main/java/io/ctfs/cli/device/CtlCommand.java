package io.ctfs.cli.device;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.UsageException;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code ctfs ctl}. */
@Command(
    name = "ctl",
    description = {
      "Send a command to a device, and say why if it is refused.",
      "The commands are io, cache, flush, powercut, remove, insert, offline, online, disconnect, connect,"
          + " degrade, undegrade, retire, unretire and wait. Each acts on the device and on all"
          + " below it.",
      "'io EFFECT [KEY=VALUE...]' adds a fault rule. The effects are eio, fail errno=NAME, bad,"
          + " slow delay=TIME, slow bandwidth=SIZE, hang, corrupt, drop and powercut. The keys"
          + " ops=read,write,flush,discard,name, file=GLOB, minor=NAME, offset=SIZE, length=SIZE, after=N, count=N,"
          + " rate=0.01 and seed=N narrow a rule. 'io ok' ends every rule. The mount's file"
          + " fm/rules lists them, and fm/spent those that have reached their count.",
      "'cache on' keeps writes in a volatile cache until they are flushed, and"
          + " 'powercut [keep=none|all|random] [sector=SIZE] [seed=N]' loses that cache.",
      "On a volume, a power cut loses what has had no fsync, and takes model=posix|ordered. Linux keeps sync(2) and syncfs(2) from a volume; 'flush' does their job.",
      "'force SIDE' has a failed mirror go on with the older data of a stale side."
    },
    footerHeading = HelpOptions.EXAMPLES,
    footer = {
      "  ctfs ctl c1t1d0 io bad offset=8192 length=512",
      "  ctfs ctl c1t1d0 io slow delay=200ms ops=write rate=0.1",
      "  ctfs ctl c1t1d0 io fail errno=ENOSPC ops=flush count=1",
      "  ctfs ctl data io eio 'file=wal/*' ops=flush after=1 count=1",
      "  ctfs ctl c1t1d0 io ok",
      "  ctfs ctl c1t1d0 cache on",
      "  ctfs ctl c1t1d0 powercut keep=random seed=7"
    })
public final class CtlCommand implements Callable<Integer> {
  @Parameters(
      index = "0",
      paramLabel = "DEVICE",
      description = "A node, or any name of it or of one of its minors, or a path on its volume.")
  private String device = "";

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "WORDS",
      description = "The command, as it would be written to the node's ctl file.")
  private List<String> words = new ArrayList<>();

  @Override
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    String line = String.join(" ", words).strip();
    if (line.lines().count() != 1) {
      throw new UsageException("give one command, on one line, such as 'io ok'");
    }
    Ctfs ctfs = Mounts.connect();
    DeviceControl.send(ctfs, "ctfs", DeviceNames.require(ctfs.deviceTree(), device), line);
    return 0;
  }
}
