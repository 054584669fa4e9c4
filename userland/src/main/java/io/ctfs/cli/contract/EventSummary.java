package io.ctfs.cli.contract;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.DeviceContracts;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.DeviceState;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.VisibleText;
import java.util.ArrayList;
import java.util.List;

/** An event in the words of ctwatch. */
public record EventSummary(String text, List<String> details) {
  private static final int CORE_WRITTEN = 0x80;

  public static EventSummary of(ProcessEvent event) {
    String process = "process " + event.pid();
    if (event instanceof ProcessEvent.Forked fork) {
      return new EventSummary(process + " was created", List.of("parent pid: " + fork.parent()));
    }
    if (event instanceof ProcessEvent.Exited exit) {
      return new EventSummary(
          process + " exited",
          exit.waitStatus().stream().mapToObj(EventSummary::waitStatus).toList());
    }
    if (event instanceof ProcessEvent.Signalled kill) {
      List<String> details = new ArrayList<>(List.of("signal: " + signal(kill.signal())));
      kill.sender().ifPresent(pid -> details.add("sender pid: " + pid));
      kill.senderContract().ifPresent(id -> details.add("sender ctid: " + id));
      return new EventSummary(process + " received a fatal signal", details);
    }
    if (event instanceof ProcessEvent.DumpedCore crash) {
      return new EventSummary(
          process + " dumped core",
          crash.coreFile().map(file -> "process core: " + VisibleText.of(file)).stream().toList());
    }
    return new EventSummary(
        event instanceof ProcessEvent.Empty
            ? "contract empty"
            : process + " was killed by a hardware error",
        List.of());
  }

  static EventSummary of(DeviceEvent event, DeviceContracts contracts) {
    if (event instanceof DeviceEvent.NegotiationEnded end) {
      return new EventSummary(
          "negotiation " + end.proposalId() + (end.happened() ? " succeeded" : " failed"),
          List.of());
    }
    String change =
        switch (stateOf(event)) {
          case ONLINE -> "online";
          case DEGRADED -> "degrading";
          case OFFLINE -> "offlining";
        };
    try {
      return new EventSummary(
          "device "
              + contracts.status(event.contractId()).terms().minor().orElseThrow()
              + " "
              + change,
          List.of());
    } catch (ContractException gone) {
      return new EventSummary("[bad contract]", List.of());
    }
  }

  static DeviceState stateOf(DeviceEvent event) {
    return event instanceof DeviceEvent.Changed change ? change.state() : DeviceState.OFFLINE;
  }

  private static String waitStatus(int status) {
    int signal = status & 0x7f;
    String meaning =
        signal == 0
            ? "exited, code " + (status >> 8)
            : "signal " + signal(signal) + ((status & CORE_WRITTEN) != 0 ? ", core dumped" : "");
    return "wait status: 0x" + Integer.toHexString(status) + " (" + meaning + ")";
  }

  private static String signal(int signal) {
    return signal + ProcessEvent.signalName(signal).map(name -> " (SIG" + name + ")").orElse("");
  }
}
