// Each Ethernet board's own bytes against each cloud. CI runs one pair, and XSBOOT_TEST_ALL=1 all ten.
import { expect, it, onTestFinished } from "vitest";
import { BOARDS } from "../../../../boards/index.js";
import { AT_REST, IS_WHOLE, onlineDevice, startCloud, UPDATED } from "../../../support/arm-cloud.js";
import { armFirmware } from "../../../support/arm-firmware.js";
import { describeWith } from "../../../support/needs.js";
import { ballastFirmware, cableWith, ONLINE } from "./support.js";

const PAIRS = BOARDS.filter(({ hasEthernet }) => hasEthernet).flatMap(({ name }, index) =>
  ["aws", "aliyun"].map((vendor, place) => ({ name, vendor, protocol: (index + place) % 2 ? "https" : "mqtt" })),
);
const SAMPLE = PAIRS.filter(({ name, vendor }) => name === "evkmimxrt1170" && vendor === "aliyun");

describeWith(ONLINE, "as ARM code", () => {
  it("a build with no cloud and no socket has nothing of the network", async () => {
    const { built, files } = await armFirmware("evkmimxrt1020");
    expect([...built.sfw.symbols.keys()].filter((name) => /mbedtls|lwip|tcp_|networkAddon/.test(name))).toEqual([]);
    expect(["Ethernet", "MQTT", "socket"].filter((word) => files["sfw.bin"].includes(word))).toEqual([]);
  });

  it.each(IS_WHOLE ? PAIRS : SAMPLE)(
    "$name reverts an image from $vendor by $protocol that cannot connect, then confirms it, and reports both",
    async ({ name, vendor, protocol }) => {
      const firmware = await ballastFirmware(name);
      const cloud = await startCloud(vendor);
      onTestFinished(cloud.close);
      const device = onlineDevice(firmware, cloud.access);
      const image = firmware.sign("1.1.0");
      cloud.offer(image, protocol);
      expect(device.run({ until: /sys rst|rejected/ }).story).toEqual(UPDATED.slice(0, 2));

      const unplugged = device.run({ wire: cableWith(() => ({ modes: () => 0 })), leapMs: 1000 });
      expect(unplugged.story).toEqual(["boot 1.1.0+0 test"]);
      expect(device.run({ until: AT_REST }).story).toEqual(["boot 1.0.0+0 revert", "rejected"]);
      expect(cloud.outcomes()).toMatchObject([{ status: "FAILED", detail: expect.stringContaining("not reached") }]);

      cloud.offer(image, protocol);
      expect(device.run({ boots: 2, until: AT_REST }).story).toEqual(UPDATED);
      expect(cloud.outcomes()).toMatchObject([{ status: "SUCCEEDED" }]);
    },
    1_200_000,
  );
});
