// What xsboot.config.json may hold. Descriptions are what editors and menuconfig show.
import { z } from "zod";
import { KEY_TYPES } from "../image/keys.js";

export const CONFIG_FORMAT = 1;
const MAX_WORD = 0xffffffff;

/** JSON has no hexadecimal numbers, and a flash map is unreadable without them. */
const bytes = z
  .union([z.number(), z.string().regex(/^0x[\da-fA-F]{1,8}$/)], 'expected a number, or text such as "0x100000"')
  .transform(Number)
  .pipe(z.int().min(0).max(MAX_WORD));

/** Resolved against the folder of the configuration file. */
const path = z.string().min(1);

const region = (what: string) =>
  z.strictObject({ offset: bytes.describe(`Offset of ${what}`), size: bytes.describe(`Size of ${what}`) }).partial();

const mode = z.enum(["single", "swap", "remap"]).describe("How images are updated");
const drive = z.enum(["udisk", "sd"]);

const layout = {
  flashSize: bytes.describe("Size of the flash, if it is not the EVK's"),
  map: z
    .strictObject({
      sbl: region("the bootloader").describe("The bootloader"),
      slot1: bytes.describe("Offset of slot 1, where images run"),
      slot2: bytes.describe("Offset of slot 2"),
      slotSize: bytes.describe("Size of each slot"),
      swap: region("the swap area").describe("The swap area"),
      records: z.array(bytes).max(64).describe("Offsets of the sectors of SBL's record log"),
      customer: region("the customer's data").describe("Customer data, which SBL and SFW never touch"),
    })
    .partial()
    .describe("Flash map"),
};

export const boardDefinitionSchema = z
  .strictObject({ ...layout, mode, drives: z.array(drive) })
  .partial()
  .extend({ extends: z.string() });

export const configSchema = z
  .strictObject({
    $schema: z.string(),
    board: path.describe("An EVK's name, or the file of your own board"),
    target: z.enum(["sim", "arm"]).describe("Build for the simulator or for the board"),
    app: path.describe("The application's file"),
    version: z.string().describe("Version of the signed image"),
    securityCounter: z.int().min(0).max(MAX_WORD).describe("Security counter of the signed image"),
    out: path.describe("Folder for the built files"),
    mode,
    ...layout,
    signature: z
      .strictObject({
        type: z.enum(KEY_TYPES).describe("Kind of key"),
        key: path.describe("The private key that signs"),
        trustedKeys: z.array(path).max(32).describe("More keys that SBL trusts"),
      })
      .partial()
      .describe("Signature"),
    sources: z.array(drive).describe("Drives to update from"),
    bytecode: z.boolean().describe("A small SFW that runs on SBL's engine"),
    standalone: z.boolean().describe("An SFW that the boot ROM starts, with no SBL"),
  })
  .partial()
  .extend({ format: z.literal(CONFIG_FORMAT, `expected ${CONFIG_FORMAT}; a higher one needs a newer xsboot`) });

export type Config = z.output<typeof configSchema>;
export type Layout = Pick<Config, keyof typeof layout>;

/** The same for editors, and for menuconfig. */
export function configJsonSchema(): z.core.JSONSchema.JSONSchema {
  return z.toJSONSchema(configSchema, { io: "input" });
}
