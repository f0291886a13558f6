// ARM firmware for tests and benchmarks. Every costly step of a build is cached by its inputs, and the signing keys are
// kept in the same cache, so test files and workers that ask for the same firmware share the work.
import { createPrivateKey } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { slotOffset } from "../../common/flash-map.js";
import { cached } from "../../engine/build/cache.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { buildArm } from "../../tools/build/arm/index.js";
import { summaryOf } from "../../tools/demo/story.js";
import { generateKey, trustedKeyOf } from "../../tools/image/keys.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import { createBench } from "../../tools/sim/bench.js";
import { createCpuExecutor } from "../../tools/sim/cpu-executor.js";
import { runBoots } from "../../tools/sim/run.js";
import { boardNamed, Rig } from "./rig.js";

/** A throwaway private key that stays the same from run to run, and its PEM file. */
export async function firmwareKey(type = "ecdsa-p256") {
  const keyPath = await cached(`test-keys/${type}.pem`, (path) => {
    writeFileSync(path, generateKey(type).export({ type: "pkcs8", format: "pem" }), { mode: 0o600 });
  });
  return { key: createPrivateKey(readFileSync(keyPath)), keyPath };
}

export type Firmware = Awaited<ReturnType<typeof build>>;

const builds = new Map();

/** `board` is a board or its name. `options` are `keyType` and those of `buildArm`, such as `application` and `mode`. */
export function armFirmware(board, options = {}) {
  const name = board.name ?? board;
  const id = JSON.stringify([name, board.hashEngine, options]);
  if (!builds.has(id)) builds.set(id, build(board.name ? board : boardNamed(name), options));
  return builds.get(id);
}

async function build(board, { keyType, mode = board.defaultMode, ...options }) {
  const { key, keyPath } = await firmwareKey(keyType);
  const keys = [trustedKeyOf(key)];
  const factory = options.standalone ? undefined : { key, version: parseVersion("1.0.0") };
  const out = mkdtempSync(join(tmpdir(), "xsboot-test-"));
  try {
    const built = await buildArm({ board, mode, keys, factory, ...options, out });
    const files = Object.fromEntries(readdirSync(out).map((name) => [name, readFileSync(join(out, name))]));
    return {
      ...{ board, mode, key, keyPath, keys, files },
      /** What `buildArm` returned: the report, and each program's symbols. */
      built,
      /** sfw.bin as a signed image. */
      sign: (version, more) => signImage(files["sfw.bin"], { key, version: parseVersion(version), ...more }),
      /** A board that holds the factory image (version 1.0.0), a standalone SFW, or another file from offset 0. */
      device: (dump = files["factory.bin"] ?? files["sfw.bin"]) =>
        new CpuRig(board, { array: FlashArray.fromDump(board.flash, dump), keys, mode }),
    };
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

/** A `Rig` that executes the ARM code in its flash. */
export class CpuRig extends Rig {
  fork(array = this.array.copy()) {
    return new CpuRig(this.board, { ...this, array });
  }

  /** Erases a slot and puts an image in it, as a debug probe would. */
  replace(slot, image) {
    const { map } = this.board;
    this.array.load(slotOffset(map, slot), new Uint8Array(map.slotSize).fill(0xff));
    return this.put(slot, image);
  }

  /** `disk` goes in the `drive`. `cpu` are the options of `createCpuExecutor`, or a function from the bench to them. */
  run({ boots = 1, disk, drive = "udisk", cut, prepare, onEvent, cpu } = {}) {
    const bench = createBench(this.board, this);
    const { mock } = bench;
    if (disk) mock.drive(drive).plug(disk);
    mock.flash.powerCut = cut;
    prepare?.(mock);
    const events = [];
    const executor = createCpuExecutor(bench, typeof cpu === "function" ? cpu(bench) : cpu);
    runBoots(bench, executor, boots, (event) => {
      events.push(event);
      onEvent?.(event);
    });
    return {
      mock,
      flash: mock.flash,
      events,
      boots: events.filter(({ event }) => event === "boot"),
      story: events.flatMap((event) => summaryOf(event) ?? []),
      reasons: events.flatMap(({ reason }) => reason ?? []),
      lines: events.flatMap(({ text }) => text ?? []),
    };
  }
}
