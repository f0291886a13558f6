// The ENET driver, lwIP and Mbed TLS on QEMU's ENET and PHY, with QEMU's DHCP server and Mosquitto.
import { randomBytes } from "node:crypto";
import { closeSync, openSync, writeSync } from "node:fs";
import { expect, it } from "vitest";
import { SEED_OFFSET } from "../../../hal/nxp/chips/imx6ul.js";
import { releaseOf } from "../../../tools/cloud/release.js";
import {
  AT_REST,
  accessOf,
  GATEWAY,
  IS_WHOLE,
  onlineDevice,
  onlineFirmware,
  UPDATED,
  usualIdentity,
} from "../../support/arm-cloud.js";
import { MOSQUITTO, serveThroughMosquitto } from "../../support/mosquitto.js";
import { describeWith } from "../../support/needs.js";
import { mcimx6ulEvk } from "./board.js";
import { QEMU, QemuBoard } from "./machine.js";

describeWith([...QEMU, ...MOSQUITTO], "QEMU's ENET", () => {
  it.each(IS_WHOLE ? ["aws", "aliyun"] : ["aws"])(
    "takes a whole update from %s, after its cable is plugged in late",
    async (vendor) => {
      const firmware = await onlineFirmware(mcimx6ulEvk);
      const identity = await usualIdentity();
      const { port, service, statuses } = await serveThroughMosquitto({ vendor, identity });
      // With an address for its host and no time server, the board asks no name server, and so nothing leaves loopback.
      const access = { ...(await accessOf(vendor, identity, port)), host: GATEWAY, network: { ntp: "" } };
      const { array } = onlineDevice(firmware, access).rig;
      array.load(SEED_OFFSET, randomBytes(128));
      service.offer(releaseOf(firmware.sign("1.1.0"), identity.signer.key, { protocol: "mqtt" }));

      const board = await new QemuBoard(array.dump(0, mcimx6ulEvk.flash.size)).powerOn({
        paused: true,
        isOnline: true,
      });
      await board.qmp.execute("set_link", { name: "cable", up: false });
      await board.resume();
      await board.until("waiting for the network");
      await board.until("Hello world");
      await board.qmp.execute("set_link", { name: "cable", up: true });
      await board.until("Ethernet: address 10.0.2.15");
      // With the same seed, the next boot would dial from the port of a connection that QEMU still has.
      const dram = openSync(board.path("dram"), "r+");
      writeSync(dram, randomBytes(128), 0, 128, SEED_OFFSET);
      closeSync(dram);
      await board.until("confirmed");
      await board.until(AT_REST);
      expect([board.story, statuses.at(-1)]).toEqual([UPDATED, "SUCCEEDED"]);
    },
  );
});
