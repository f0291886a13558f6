// What a board's file may hold. boards/own-board.ts says what it means, and boards/board.ts checks it against the chip.
import { z } from "zod";
import type { BoardDefinition } from "../../boards/own-board.js";
import { CHIPS, type ChipName } from "../../hal/nxp/chips/index.js";
import { bytes, layout, mode } from "./schema.js";

const upTo = (most: number) => z.int().min(0).max(most);
const pad = z.string().max(32);
const signal = z.tuple([pad, upTo(15), upTo(0xffffffff).optional(), upTo(15).optional()]);
const padOrSignal = z.union([pad, signal], "expected a pad's name, or that and its function").optional();
const powerSwitch = { power: padOrSignal, powerIsActiveLow: z.boolean().optional() };
const command = upTo(0xff);
const commands = z
  .strictObject({ read: command, dummyCycles: upTo(32), eraseSector: command, eraseBlock: command, program: command })
  .partial();

const flash = z.discriminatedUnion("kind", [
  z.strictObject({ kind: z.literal("quad"), size: bytes, commands: commands.optional() }),
  z.strictObject({ kind: z.literal("hyper"), size: bytes }),
  z.strictObject({ kind: z.enum(["octal-ddr", "octal-sdr"]), size: bytes, reset: pad }),
  z.strictObject({ kind: z.literal("internal") }),
]);

export const boardDefinitionSchema: z.ZodType<BoardDefinition> = z
  .strictObject({
    extends: z.string(),
    name: z.string().regex(/^[a-z\d][a-z\d-]{0,23}$/, "expected up to 24 small letters, digits and hyphens"),
    chip: z.enum(Object.keys(CHIPS) as ChipName[]),
    flash,
    ...layout,
    mode,
    console: z.strictObject({ uart: upTo(16), tx: signal, rx: signal }),
    card: z.strictObject({
      clock: signal,
      command: signal,
      data: z.array(signal),
      detect: padOrSignal,
      voltage: padOrSignal,
      ...powerSwitch,
    }),
    usb: z.strictObject({ overCurrent: signal.optional(), ...powerSwitch }),
    drives: z.array(z.enum(["udisk", "sd"])),
    dcd: z.array(upTo(255)),
    ethernet: z.union([
      z.boolean(),
      z.strictObject({
        phy: upTo(31),
        clock: signal,
        mdc: signal,
        mdio: signal,
        rmii: z.array(signal).max(7),
        reset: pad.optional(),
        heldHigh: z.array(pad).optional(),
      }),
    ]),
    pins: z.record(z.string().regex(/^[A-Za-z]\w{0,31}$/), pad),
    i2c: z.array(z.strictObject({ block: upTo(16), data: signal, clock: signal })).max(8),
  })
  .partial();
