// What differs between a virtual board on the mocks and one in the CPU emulator: what is built, and what runs it.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { tsImport } from "tsx/esm/api";
import { targetOf } from "../../boards/identity.js";
import type { Hal } from "../../hal/hal.js";
import type { Attach } from "../../hal/nxp/board-support.js";
import type { Bus } from "../../hal/nxp/bus.js";
import { Refusal } from "../../hal/refusal.js";
import type { ArmBuildOptions } from "../build/arm/index.js";
import { buildSimPayload } from "../build/sim.js";
import { withTarget } from "../image/target.js";
import type { BoardOptions } from "./api.js";
import type { Setup } from "./power-on.js";

export type Product = Pick<ArmBuildOptions, "board" | "mode" | "keys" | "bytecode" | "stack">;

export interface FirmwareMaker extends Pick<Setup, "execute" | "equip"> {
  /** An unsigned SFW. */
  build(application: string): Promise<Uint8Array>;
  /** What a factory puts before the image. */
  bootloader(): Uint8Array;
}

export async function onMocks(product: Product, attach: BoardOptions["attach"]): Promise<FirmwareMaker> {
  const { board, mode } = product;
  const standIn = typeof attach === "string" ? await attachIn(attach, product) : attach;
  return {
    build: async (application) =>
      withTarget(await buildSimPayload(application, { drives: board.drives }, product), targetOf(board, mode)),
    bootloader: () => new Uint8Array(),
    equip: standIn && ((device) => ({ ...device, hal: standIn(device.hal) })),
  };
}

export async function onCpu(product: Product, attach: BoardOptions["attach"]): Promise<FirmwareMaker> {
  if (typeof attach === "function")
    throw new Refusal("ARM code cannot call a function of the test: give attach a file");
  const { buildArm } = await import("../build/arm/index.js");
  const { createCpuExecutor } = await import("../sim/cpu-executor.js");
  const board = attach ? { ...product.board, driverFile: resolve(attach) } : product.board;
  let sbl: Uint8Array | undefined;
  return {
    async build(application) {
      const out = mkdtempSync(join(tmpdir(), "xsboot-"));
      try {
        await buildArm({ ...product, board, application, out });
        sbl = readFileSync(join(out, "sbl.bin"));
        return readFileSync(join(out, "sfw.bin"));
      } finally {
        rmSync(out, { recursive: true, force: true });
      }
    },
    bootloader() {
      if (!sbl) throw new Refusal("this board has no SBL yet: build an image with it first");
      return sbl;
    },
    execute: createCpuExecutor,
  };
}

async function attachIn(file: string, { board }: Product): Promise<(hal: Hal) => Hal> {
  const { attach } = (await tsImport(resolve(file), import.meta.url)) as { attach?: Attach };
  if (typeof attach !== "function") throw new Refusal(`${file} exports no function attach`);
  const noBus = new Proxy({} as Bus, {
    get() {
      throw new Refusal(`the mocks have no registers, so ${file} cannot use the bus`);
    },
  });
  return (hal) => attach(noBus, hal, board.map);
}
