import { expect, it } from "vitest";
import { bootWithIsp } from "../../../sbl/isp/index.js";
import { DEFAULT_ISP_OPTIONS } from "../../../sbl/isp/options.js";
import { ispOptionsOf } from "../../../tools/cli/isp-options.js";
import { flashImage } from "../../../tools/isp/flash-image.js";
import { makeImage, PASSING, REMAP_BOARD, Rig } from "../../support/rig.js";
import { talkTo } from "./support.js";

const isp = ispOptionsOf({ ispOnRequest: true }, "arm");
const { button } = REMAP_BOARD.pinout.names;
const device = (application = PASSING) => new Rig(REMAP_BOARD).put(1, makeImage("1.0", { application }));

/** When each boot reaches its image, in whole seconds. */
function bootTimes(rig, { options = isp, boots = 1, prepare } = {}) {
  const times = [];
  let clock;
  rig.run({
    boots,
    bootloader: (each) => bootWithIsp(each, options),
    prepare(mock) {
      clock = mock.clock;
      prepare?.(mock);
    },
    onEvent: ({ event }) => event === "boot" && times.push(Math.floor(clock.time / 1000)),
  });
  return times;
}
const hold = ({ pins }) => pins.set(button, 0);

it("waits only where it is asked to, and a configuration that says nothing keeps its 5 s", () => {
  expect(bootTimes(device())).toEqual([0]);
  expect(bootTimes(device(), { options: ispOptionsOf({}, "arm") })).toEqual([5]);
  expect(bootTimes(device(), { options: ispOptionsOf({ ispOnRequest: true, ispTimeout: 2 }, "arm") })).toEqual([2]);
});

it("listens for 30 s if the button is held, and not for a bounce", () => {
  expect(bootTimes(device(), { prepare: hold })).toEqual([30]);
  const bounce = (mock) => {
    hold(mock);
    mock.clock.after(5, () => mock.pins.set(button, undefined));
  };
  expect(bootTimes(device(), { prepare: bounce })).toEqual([0]);
});

it("heeds no button that was not configured", () => {
  expect(bootTimes(device(), { options: { ...DEFAULT_ISP_OPTIONS, timeoutMs: 0 }, prepare: hold })).toEqual([0]);
});

it("listens once for an application that asks, and counts no failure", () => {
  let asks = 4;
  const asking = { ...PASSING, start: ({ enterIsp }) => asks-- > 0 && enterIsp() };
  expect(bootTimes(device(asking), { boots: 6 })).toEqual([0, 30, 60, 90, 120, 122]);
});

it("takes an image from the host that the application has let in", () => {
  const rig = device({ ...PASSING, start: ({ enterIsp }) => enterIsp() });
  const image = makeImage("1.1", { application: PASSING });
  const { story } = talkTo(rig, (client) => flashImage(client, { bytes: image }), { isp, boots: 3 });
  expect(story).toEqual(["boot 1.0.0+0 none", "boot 1.1.0+0 test", "confirmed"]);
});

it("forgets a request with the power", () => {
  expect(bootTimes(device(), { prepare: ({ resets }) => resets.write(0xa0000005) })).toEqual([0]);
});
