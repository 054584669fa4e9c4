package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import java.util.Set;

/** The directory {@code /system/contract/device}. */
public final class DeviceContracts
    extends ContractDirectory<DeviceContract, DeviceContractStatus, DeviceEvent> {
  DeviceContracts(Transport transport) {
    super(transport, "device");
  }

  /** Opens a new template, with the default terms. */
  public DeviceTemplate template() throws ContractException {
    return new DeviceTemplate(this, open("template", OpenMode.READ_WRITE));
  }

  @Override
  DeviceContract handle(int id, Transport.Descriptor ctl) {
    return new DeviceContract(this, id, ctl);
  }

  @Override
  DeviceContractStatus decodeStatus(Reply reply) throws ContractException {
    return new DeviceContractStatus(
        reply.commonStatus(),
        DeviceTemplate.decode(reply),
        reply.name("dev_state", DeviceState.class));
  }

  @Override
  DeviceEvent decodeEvent(Reply reply) throws ContractException {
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
