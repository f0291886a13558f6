import { createPublicKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { DEFAULT_ISP_OPTIONS } from "../../../sbl/isp/options.js";
import { trustedKeyOf } from "../../../tools/image/keys.js";
import { armFirmware } from "../../support/arm-firmware.js";
import { ARM_RUN } from "../../support/arm-needs.js";
import { describeWith } from "../../support/needs.js";
import { REMAP_BOARD, Rig } from "../../support/rig.js";
import { talkTo } from "./support.js";

const [[, key], ...turns] = readFileSync(new URL("guide-exchange.txt", import.meta.url), "utf8")
  .split("\n")
  .filter((line) => line && !line.startsWith("#"))
  .map((line) => line.split(" "))
  .map(([kind, digits]) => [kind, Buffer.from(digits, "hex")]);
const keys = [trustedKeyOf(createPublicKey({ key, format: "der", type: "spki" }))];

function* replay(_client, line) {
  const heard = [];
  for (const [kind, bytes] of turns) {
    const answer = [];
    if (kind === ">") line.write(bytes);
    else while (answer.length < bytes.length) answer.push(...((yield Infinity) ?? []));
    heard.push([kind, kind === ">" ? bytes : Buffer.from(answer)]);
  }
  return heard;
}

it("gives another client's recorded bytes the same answers, and boots its image", () => {
  const { result, story } = talkTo(new Rig(REMAP_BOARD, { mode: "single", keys }), replay, {
    connect: false,
    boots: 2,
  });
  expect(result()).toEqual(turns);
  expect(story).toEqual(["boot 1.1.0+0 none"]);
});

describeWith(ARM_RUN, "sbl.bin in the CPU emulator", () => {
  it("does too", async () => {
    const firmware = await armFirmware(REMAP_BOARD, {
      mode: "single",
      keys,
      factory: undefined,
      isp: DEFAULT_ISP_OPTIONS,
    });
    const device = firmware.device(firmware.files["sbl.bin"]);
    expect(talkTo(device, replay, { connect: false }).result()).toEqual(turns);
    // The payload is noise, so the CPU is not asked to run it.
    expect(new Rig(REMAP_BOARD, { ...device, keys }).run().story).toEqual(["boot 1.1.0+0 none"]);
  });
});
