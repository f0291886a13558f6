// A quad SPI NOR part with its quad-enable bit set, in the commands that the EVKs' parts have in common.
import { hex, ModelError } from "../../chip-model.js";
import type { Cells, Instruction, NorPart } from "./nor-part.js";

const MAX_MHZ = 133;
const WIP = 1;
const WEL = 2;

/** What must follow each command byte: address bits, dummy cycles and data, with the number of pads. */
const COMMANDS = new Map<number, readonly [action: string, shape: string]>([
  [0x02, ["program", "row24/1 write/1"]],
  [0x05, ["status", "read/1"]],
  [0x06, ["enable", ""]],
  [0x0b, ["read", "row24/1 dummy8 read/1"]],
  [0x20, ["erase", "row24/1"]],
  [0x32, ["program", "row24/1 write/4"]],
  [0x6b, ["read", "row24/1 dummy8 read/4"]],
  [0xd7, ["erase", "row24/1"]],
  [0xd8, ["erase a block", "row24/1"]],
  [0xeb, ["read", "row24/4 dummy6 read/4"]],
]);

function shapeOf(instructions: readonly Instruction[]): string {
  const phases: string[] = [];
  let cycles = 0;
  for (const { kind, ddr, pads, operand } of instructions) {
    if (!ddr && (kind === "dummy" || kind === "mode")) {
      cycles += kind === "mode" ? 8 / pads : operand;
      continue;
    }
    if (cycles) phases.push(`dummy${cycles}`);
    cycles = 0;
    phases.push(`${kind}${kind === "row" ? operand : ""}/${pads}${ddr ? "ddr" : ""}`);
  }
  return (cycles ? [...phases, `dummy${cycles}`] : phases).join(" ");
}

export function quadNor(cells: Cells): NorPart {
  let writeEnabled = false;
  return ({ instructions: [first, ...rest], link, offset, data }) => {
    if (link.mhz > MAX_MHZ) throw new ModelError(`the flash does not work at ${link.mhz} MHz`);
    if (link.wordAddressable || link.columnBits) throw new ModelError("quad SPI flash is addressed by the byte");
    const command = shapeOf([first]) === "cmd/1" && COMMANDS.get(first.operand);
    if (!command) throw new ModelError(`the flash does not know command ${hex(first.operand)} as ${shapeOf([first])}`);
    const [action, shape] = command;
    if (shapeOf(rest) !== shape) {
      throw new ModelError(`flash command ${hex(first.operand)} takes "${shape}", not "${shapeOf(rest)}"`);
    }
    if (action === "status") {
      data.fill(cells.pollBusy() ? WIP | WEL : writeEnabled ? WEL : 0);
      return;
    }
    cells.requireIdle();
    if (action === "read") cells.read(offset, data);
    else if (action === "enable") writeEnabled = true;
    else {
      if (!writeEnabled) throw new ModelError(`the flash is told to ${action} without a write enable`);
      writeEnabled = false;
      if (action === "erase") cells.erase(offset);
      else if (action === "erase a block") cells.eraseBlock(offset);
      else cells.program(offset, data);
    }
  };
}
