// What xsboot.config.json may hold. Descriptions are what editors and menuconfig show.
import { z } from "zod";
import { MAX_ISP_TIMEOUT_MS } from "../../sbl/isp/options.js";
import { KEY_TYPES } from "../image/keys.js";
import { parseSize, SIZE_WITH_UNIT } from "../image/size.js";

export const CONFIG_FORMAT = 1;
const MIN_STACK_KIB = 16;
const MAX_STACK_KIB = 1024;
const MAX_WORD = 0xffffffff;

/** JSON has no hexadecimal numbers, and a flash map is unreadable without them. */
export const bytes = z
  .union(
    [z.number(), z.string().regex(new RegExp(`^0x[\\da-fA-F]{1,8}$|${SIZE_WITH_UNIT.source}`))],
    'expected a number, or text such as "0x100000" or "512K"',
  )
  .transform((value) => parseSize(String(value)) ?? Number(value))
  .pipe(z.int().min(0).max(MAX_WORD));

/** Resolved against the folder of the configuration file. */
const path = z.string().min(1);

const region = (what: string) =>
  z.strictObject({ offset: bytes.describe(`Offset of ${what}`), size: bytes.describe(`Size of ${what}`) }).partial();

const menu = <Shape extends z.ZodRawShape>(title: string, options: Shape) =>
  z.strictObject(options).partial().describe(title);

export const mode = z.enum(["single", "swap", "remap"]).describe("How images are updated");

export const layout = {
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

export const configSchema = z
  .strictObject({
    $schema: z.string(),
    board: path.describe("An EVK's name, or the file of your own board"),
    target: z.enum(["sim", "arm"]).describe("Build for the simulator or for the board"),
    app: path.describe("The application's file"),
    version: z.string().describe("Version of the signed image"),
    securityCounter: z.int().min(0).max(MAX_WORD).describe("Security counter of the signed image"),
    hardwareCounter: z.boolean().describe("SBL also keeps the security counter in fuses or the CFPA, for ever"),
    out: path.describe("Folder for the built files"),
    mode,
    ...layout,
    signature: z
      .strictObject({
        type: z.enum(KEY_TYPES).describe("Kind of key"),
        key: path.describe("The key that signs: private, or public with a signer"),
        trustedKeys: z.array(path).max(32).describe("More keys that SBL trusts"),
        revoke: z.array(path).max(16).describe("Keys that a device stops trusting once it has confirmed this release"),
      })
      .partial()
      .describe("Signature"),
    signer: z.string().trim().min(1).describe("A command that signs a digest, for keys in an HSM or a key service"),
    product: menu("Which images the device takes", {
      vid: z.string().describe("Vendor ID: your domain name, or a UUID"),
      cid: z.string().describe("Class ID: the product's name, or a UUID"),
      strict: z.boolean().describe("Refuse an image that does not name the board, the map and these IDs"),
    }),
    sources: z.array(z.enum(["udisk", "sd", "aws", "aliyun"])).describe("Where updates come from"),
    packages: z.boolean().describe("SFW takes compressed packages and deltas"),
    deviceKey: path.describe("The P-256 key that updates are encrypted for"),
    isp: menu("MCU ISP, in a board's SBL", {
      enabled: z.boolean().describe("SBL listens for a host"),
      timeout: z
        .number()
        .min(0)
        .max(MAX_ISP_TIMEOUT_MS / 1000)
        .describe("Seconds that it listens at each boot"),
      onRequest: z.boolean().describe("It listens when the button is held, and by default at no other boot"),
      links: z
        .array(z.enum(["uart", "usb"]))
        .min(1)
        .describe("Where it listens"),
      read: z.boolean().describe("A host may read the flash, and fuses that are not keys"),
      fuses: z.boolean().describe("A host may program fuses"),
      customerData: z.boolean().describe("A host may read and write the customer's area"),
    }),
    // cloudSettingsSchema knows which of these go together.
    cloud: menu("AWS IoT or Aliyun", {
      vendor: z.enum(["aws", "aliyun"]).describe("Whose cloud"),
      host: z.string().describe("The MQTT endpoint"),
      port: z.int().describe("Its port"),
      ca: z.array(path).describe("Root certificates of the broker and of the file store"),
      network: menu("A fixed address in place of DHCP, and the time server", {
        address: z.string().describe("The device's IPv4 address"),
        netmask: z.string().describe("Its netmask"),
        gateway: z.string().describe("The gateway"),
        dns: z.string().describe("The name server"),
        ntp: z.string().describe("The time server, if DHCP names none"),
      }),
      thing: z.string().describe("AWS: the thing's name"),
      certificate: path.describe("AWS: the thing's certificate"),
      key: path.describe("AWS: the thing's private key"),
      signer: path.describe("AWS: the code-signing certificate"),
      device: path.describe("Aliyun: the device certificate, as JSON or CSV"),
      deviceName: z.string().describe("Aliyun: which device, if that file lists several"),
      module: z.string().describe("Aliyun: the OTA module"),
    }),
    secureBoot: menu("The boot ROM's secure boot, in a board's build", {
      keys: path.describe("The folder with keys and crts, which sign SBL"),
      root: z.int().min(1).max(4).describe("Which root signs"),
      verifyApplications: z.boolean().describe("The ROM verifies applications too, in place of signature.key"),
    }),
    encryptedXip: menu("Encrypted XIP, in a board's build", {
      enabled: z.boolean().describe("The part decrypts its flash"),
      kek: path.describe("BEE and OTFAD: the key encryption key"),
      keyInfo: path.describe("One key context for every release"),
      aesMode: z.enum(["ctr", "ecb"]).describe("BEE's mode"),
      scramble: z
        .strictObject({ mask: bytes.describe("Mask"), align: bytes.describe("Alignment") })
        .describe("OTFAD's scrambling of the KEK"),
    }),
    smallSbl: z.boolean().describe("An SBL that is a fifth smaller, and will never run a bytecode-only image"),
    hashEngine: z.boolean().describe("Hash images on the chip's engine, and not in software"),
    bytecode: z.boolean().describe("A small SFW that runs on SBL's engine"),
    stack: z.int().min(MIN_STACK_KIB).max(MAX_STACK_KIB).describe("The stack of SFW's own engine, in KiB"),
    standalone: z.boolean().describe("An SFW that the boot ROM starts, with no SBL"),
  })
  .partial()
  .extend({ format: z.literal(CONFIG_FORMAT, `expected ${CONFIG_FORMAT}; a higher one needs a newer xsboot`) });

export type Config = z.output<typeof configSchema>;

/** The same for editors, and for menuconfig. */
export function configJsonSchema(): z.core.JSONSchema.JSONSchema {
  return z.toJSONSchema(configSchema, { io: "input" });
}
