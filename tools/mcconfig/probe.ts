// Flashes a board through its debug probe. The targets' names are those of Zephyr's board files.
import { spawnSync } from "node:child_process";
import type { Board } from "../../boards/board.js";
import { causeOf } from "../../hal/node/cause.js";
import { Refusal } from "../../hal/refusal.js";

const TARGETS: Readonly<Record<string, { readonly linkServer: string; readonly pyocd?: string }>> = {
  rt1010: { linkServer: "MIMXRT1011xxxxx:EVK-MIMXRT1010", pyocd: "mimxrt1010" },
  rt1020: { linkServer: "MIMXRT1021xxxxx:EVK-MIMXRT1020", pyocd: "mimxrt1020" },
  rt1050: { linkServer: "MIMXRT1052xxxxB:EVKB-IMXRT1050", pyocd: "mimxrt1050_hyperflash" },
  rt1060: { linkServer: "MIMXRT1062xxxxA:EVK-MIMXRT1060", pyocd: "mimxrt1060" },
  rt1064: { linkServer: "MIMXRT1064xxxxA:EVK-MIMXRT1064", pyocd: "mimxrt1064" },
  rt1170: { linkServer: "MIMXRT1176xxxxx:MIMXRT1170-EVK", pyocd: "mimxrt1170_cm7" },
  rt500: { linkServer: "MIMXRT595S:EVK-MIMXRT595" },
  rt600: { linkServer: "MIMXRT685S:EVK-MIMXRT685" },
  lpc55s69: { linkServer: "LPC55S69:LPCXpresso55S69", pyocd: "lpc55s69" },
};

/** Gives what to install, if no tool for it is there. Throws if one is, and fails. */
export function flashWithProbe({ chip, definition }: Board, hexFile: string): string | undefined {
  const hasOtherFlash = chip.name === "rt1050" && definition.flash?.kind === "quad";
  const { linkServer, pyocd } = hasOtherFlash ? { linkServer: "", pyocd: "mimxrt1050_quadspi" } : TARGETS[chip.name];
  const tools = [
    ...(pyocd ? [{ args: ["pyocd", "flash", "--target", pyocd, hexFile], source: "pyOCD (pip install pyocd)" }] : []),
    ...(linkServer
      ? [{ args: ["LinkServer", "flash", linkServer, "load", hexFile], source: "NXP's LinkServer, 1.5.30 or later" }]
      : []),
  ];
  for (const { args } of tools) {
    const { error, status } = spawnSync(args[0], args.slice(1), { stdio: "inherit" });
    if ((error as NodeJS.ErrnoException | undefined)?.code === "ENOENT") continue;
    if (status === 0) return undefined;
    throw new Refusal(
      `${args[0]} did not flash the board${error ? `: ${causeOf(error)}` : ""}; see docs/boards.md#flash`,
    );
  }
  const sources = tools.map(({ source }) => source).join(" or ");
  return `The board was not flashed: install ${sources}, and put it on the path. -t emulate runs it without a board.`;
}
