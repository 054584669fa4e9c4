package io.ctfs.contract;

import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** Reads the records of device contracts. */
final class DeviceRecords {
  private DeviceRecords() {}

  static DeviceTerms terms(Reply reply) throws ContractException {
    return new DeviceTerms(
        reply.number("cookie"),
        reply.set("critical", DeviceState.class),
        reply.set("informative", DeviceState.class),
        reply.set("aset", DeviceState.class),
        reply.flag("noneg"),
        reply.find("minor"));
  }

  static DeviceContractStatus status(Reply reply) throws ContractException {
    Optional<ContractStatus.Negotiation> negotiation =
        reply.number("nevid") == 0
            ? Optional.empty()
            : Optional.of(
                new ContractStatus.Negotiation(
                    reply.number("nevid"),
                    Duration.ofSeconds(reply.number("ntime")),
                    Duration.ofSeconds(reply.number("qtime"))));
    var common =
        new ContractStatus(
            reply.integer("id"),
            reply.name("state", ContractState.class),
            reply.integer("holder"),
            reply.integer("nevents"),
            negotiation);
    return new DeviceContractStatus(
        common, terms(reply), reply.name("dev_state", DeviceState.class));
  }

  static DeviceEvent event(Reply reply) throws ContractException {
    int contract = reply.integer("ctid");
    long id = reply.number("evid");
    Set<EventFlag> flags = reply.set("flags", EventFlag.class);
    if (reply.text("type").equals("negend")) {
      return new DeviceEvent.NegotiationEnded(
          contract, id, flags, reply.number("nevid"), reply.integer("newct"));
    }
    DeviceState state = reply.name("type", DeviceState.class);
    return flags.contains(EventFlag.NEG)
        ? new DeviceEvent.Proposed(contract, id, flags, state)
        : new DeviceEvent.Changed(contract, id, flags, state);
  }
}
