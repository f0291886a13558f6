// A simulated device for tests of SBL and SFW. Its applications run in this process, named by a byte of the payload.
import { boardNamed } from "../../boards/index.js";
import { slotOffset } from "../../common/flash-map.js";
import { encodePayload } from "../../common/payload.js";
import { RecordLog } from "../../common/record-log.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { seededRandom } from "../../hal/mock/random.js";
import { nodeKernels } from "../../hal/node/kernels.js";
import { diskSource } from "../../sfw/drive-watcher.js";
import { startFirmware } from "../../sfw/firmware.js";
import { summaryOf } from "../../tools/demo/story.js";
import { generateKey, trustedKeyOf } from "../../tools/image/keys.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import { createBench } from "../../tools/sim/bench.js";
import { runBoots } from "../../tools/sim/run.js";
import { createScriptExecutor, RUNS_NOTHING, SIM_ENGINE, unguarded } from "../../tools/sim/script-executor.js";

export const KEY = generateKey("ecdsa-p256");
export { boardNamed };

/** One board for each distinct geometry and way of updating. */
export const SWAP_SETUPS = ["evkmimxrt1020", "evkbmimxrt1050", "lpc55s69"].map(boardNamed);
export const REMAP_BOARD = boardNamed("evkmimxrt1060");
export const SETUPS = [...SWAP_SETUPS, REMAP_BOARD];

// Typed from the design, not imported, so that the tests hold the code to the contract.
export const MAGIC = new Uint8Array(Uint32Array.of(0xf395c277, 0x7fefd260, 0x0f505235, 0x8079b62c).buffer);

export function trailerBytes({ first = 0xff, pad = 0xff, imageOk = 0xff, magic = false } = {}) {
  const bytes = new Uint8Array(32).fill(0xff);
  bytes[0] = first;
  bytes[4] = pad;
  bytes[8] = imageOk;
  if (magic) bytes.set(MAGIC, 16);
  return bytes;
}

export function randomBytes(length, seed) {
  const random = seededRandom(seed);
  return Uint8Array.from({ length }, () => random() * 256);
}

const applications = [];
export const PASSING = { selfTest: () => true };
export const FAILING = { selfTest: () => false };

/** A signed image. Without `application`, its payload is one that the simulator cannot run, so it never confirms. */
export function makeImage(version, { application, size = 5000, payload, key = KEY, ...options } = {}) {
  const parsed = parseVersion(version);
  let body = payload ?? randomBytes(size, parsed.major * 1000 + parsed.minor);
  if (application) {
    if (!applications.includes(application)) applications.push(application);
    body[0] = applications.indexOf(application);
    body = encodePayload(SIM_ENGINE, body);
  }
  return signImage(body, { key: key ?? undefined, version: parsed, ...options });
}

export const diskWith = (data, name = "newapp.bin") => memoryDisk(fatImage([{ name, data }]));

const KERNELS = nodeKernels();
const SOURCES = [diskSource(["udisk", "sd"])];
const TRUSTED = [trustedKeyOf(KEY)];

/** Runs the applications of `makeImage`. A function stands for a C application, which has the flash to itself. */
export function sandboxOf(sources) {
  const start = (application, device) =>
    typeof application === "function" ? application(device) : startFirmware(device, application, sources);
  return { load: (body) => ({ start: (device) => start(applications[body[0]], device) }), guard: unguarded };
}

export class Rig {
  constructor(board, { array = new FlashArray(board.flash), keys = TRUSTED, mode = board.defaultMode, counter } = {}) {
    Object.assign(this, { board, array, keys, mode, counter });
  }

  /** The same kind of device with other flash contents. */
  fork(array = this.array.copy()) {
    return new Rig(this.board, { ...this, array });
  }

  /** Powers the board on, with nothing running yet. */
  powerOn() {
    const bench = createBench(this.board, { ...this, ...KERNELS });
    return { ...bench, device: { hal: bench.mock.hal, map: this.board.map, mode: this.mode, keys: this.keys } };
  }

  /** Powers on and runs. With `applications: false`, no payload does anything. */
  run({ boots = 1, disk, cut, prepare, onEvent, bootloader, applications: runsApplications = true } = {}) {
    const bench = this.powerOn();
    const { mock } = bench;
    if (disk) mock.drive("udisk").plug(disk);
    mock.flash.powerCut = cut;
    prepare?.(mock);
    const sandbox = runsApplications ? sandboxOf(SOURCES) : RUNS_NOTHING;
    const events = [];
    runBoots(bench, createScriptExecutor({ ...bench, bootloader }, sandbox), boots, (event) => {
      events.push(event);
      onEvent?.(event);
    });
    return {
      mock,
      flash: mock.flash,
      events,
      boots: events.filter(({ event }) => event === "boot"),
      story: events.map(summaryOf).filter((summary) => summary && summary !== "cannot-run"),
      reasons: events.flatMap(({ reason }) => reason ?? []),
      lines: events.flatMap(({ text }) => text ?? []),
    };
  }

  put(slot, image) {
    this.array.load(slotOffset(this.board.map, slot), image);
    return this;
  }

  holds(slot, image) {
    return Buffer.compare(this.array.dump(slotOffset(this.board.map, slot), image.length), image) === 0;
  }

  damage(slot) {
    const offset = slotOffset(this.board.map, slot) + 0x500;
    this.array.load(offset, Uint8Array.of(this.array.dump(offset, 1)[0] ^ 1));
    return this;
  }

  /** `place` is a slot, or "flag". */
  trailerOffset(place) {
    const { map } = this.board;
    return (place === "flag" ? map.slot1 : slotOffset(map, place) + map.slotSize) - 32;
  }

  trailer(place) {
    return this.array.dump(this.trailerOffset(place), 32);
  }

  setTrailer(place, fields) {
    this.array.load(this.trailerOffset(place), trailerBytes(fields));
    return this;
  }

  /** Puts an image in the idle slot and sets its flag, as another firmware or a host tool would. */
  stage(image, { permanent = false } = {}) {
    const staged = { magic: true, imageOk: permanent ? 1 : 0xff };
    if (this.mode === "swap") return this.put(2, image).setTrailer(2, staged);
    const [first] = this.trailer("flag");
    return this.put(first === 2 ? 1 : 2, image).setTrailer("flag", { ...staged, first });
  }

  get record() {
    return new RecordLog(this.powerOn().device).record;
  }
}
