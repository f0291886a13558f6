// The settings that name a device's cloud and the files that its console gave.
import type { X509Certificate } from "node:crypto";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import type { AwsAccess, CloudAccess } from "../../common/cloud-access.js";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { loadAnyKey, trustedKeyOf } from "../image/keys.js";
import { decodeText } from "../image/text.js";
import { readAliyunDevices } from "./aliyun-device.js";
import { readCertificates } from "./certificate-file.js";

const MAX_SETTINGS_SIZE = 64 * 1024;

const file = (what: string): z.ZodString => z.string().min(1).describe(what);
const host = z.string().regex(/^[\w.-]{1,253}$/, "give a host name alone, with no scheme or port");
const port = z.int().min(1).max(0xffff);
const ca = z
  .union([z.string().min(1), z.array(z.string().min(1)).min(1)], "give a file's path, or a list of them")
  .describe("the root certificates of the broker and of the file store");
const ntp = z
  .union([host, z.literal("")])
  .optional()
  .describe('the time server, if DHCP names none; "" for none');
const network = z
  .strictObject({ address: z.ipv4(), netmask: z.ipv4(), gateway: z.ipv4(), dns: z.ipv4(), ntp })
  .partial()
  .refine(
    ({ address, netmask, gateway, dns }) => (address ? netmask : !(netmask || gateway || dns)),
    "give address and netmask together; gateway and dns go with them",
  )
  .optional()
  .describe("a fixed address in place of DHCP, and the time server");

export const cloudSettingsSchema = z.discriminatedUnion("vendor", [
  z.strictObject({
    vendor: z.literal("aws"),
    host: host.describe("the device data endpoint"),
    port: port.default(8883),
    ca,
    network,
    thing: z.string().regex(/^[\w:-]{1,128}$/, "a thing's name has up to 128 letters, digits and _:-"),
    certificate: file("the thing's certificate"),
    key: file("the thing's private key"),
    signer: file("the code-signing certificate"),
  }),
  z.strictObject({
    vendor: z.literal("aliyun"),
    host: host.describe("the MQTT endpoint"),
    port: port.optional().describe("8883 with Aliyun's own root among ca, and else 1883"),
    ca,
    network,
    device: file("the device certificate: ProductKey, DeviceName and DeviceSecret, as JSON or CSV"),
    deviceName: z.string().optional().describe("which device, if the file lists several"),
    module: z
      .string()
      .regex(/^[\w.-]{1,64}$/, "a module's name has up to 64 letters, digits and _.-")
      .optional(),
  }),
]);

export type CloudSettings = z.infer<typeof cloudSettingsSchema>;

/** As a project's configuration has them. */
export interface ConfiguredCloud {
  readonly settings: CloudSettings;
  readonly folder: string;
}

/** Reads the settings, from their file if this is a path, and the files that they name. */
export async function loadCloudAccess(path: string | ConfiguredCloud): Promise<CloudAccess> {
  return (await loadCloudBatch(path, false))[0];
}

/** The same for each device that Aliyun's file lists. */
export async function loadCloudBatch(path: string | ConfiguredCloud, isBatch = true): Promise<CloudAccess[]> {
  if (typeof path !== "string") return cloudAccessOf(path.settings, path.folder, isBatch);
  const text = decodeText(readInput(path, "cloud settings", MAX_SETTINGS_SIZE));
  const unusable = (cause: string): Refusal => new Refusal(`cannot use the cloud settings ${path}: ${cause}`);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    // The parser's message quotes the text, and this may be a key that was given by mistake.
    throw unusable("the file is not JSON; docs/cloud.md has an example");
  }
  const { data, error } = cloudSettingsSchema.safeParse(json);
  if (data) return cloudAccessOf(data, dirname(path), isBatch);
  const [{ path: place, message }] = error.issues;
  throw unusable(place.length > 0 ? `${place.join(".")}: ${message}` : message);
}

/** Paths are taken from `folder`. The result holds the device's secrets. */
async function cloudAccessOf(settings: CloudSettings, folder: string, isBatch: boolean): Promise<CloudAccess[]> {
  const at = (path: string): string => resolve(folder, path);
  const authorities = [settings.ca].flat().flatMap((path) => readCertificates(at(path), "CA certificate"));
  const broker = {
    host: settings.host,
    authorities: authorities.map(base64Of),
    ...(settings.network && { network: settings.network }),
  };
  if (settings.vendor === "aliyun") {
    const { vendor, device, deviceName, module } = settings;
    // Each of the broker's ports has its own root.
    const { port = authorities.some(({ subject }) => /Aliyun IoT Root CA/i.test(subject)) ? 8883 : 1883 } = settings;
    return readAliyunDevices(at(device), deviceName, isBatch).map((each) => ({
      vendor,
      ...broker,
      port,
      ...each,
      module,
    }));
  }
  const { vendor, port, thing, certificate, key, signer } = settings;
  return [
    { vendor, ...broker, port, thing, ...(await readThing(at(certificate), at(key))), signer: readSigner(at(signer)) },
  ];
}

function base64Of({ raw }: X509Certificate): string {
  return raw.toString("base64");
}

async function readThing(certificatePath: string, keyPath: string): Promise<Pick<AwsAccess, "certificate" | "key">> {
  const [certificate] = readCertificates(certificatePath, "thing's certificate");
  const key = await loadAnyKey(keyPath);
  if (key.type !== "private")
    throw new Refusal(`${keyPath} is a public key; give the one that ends in private.pem.key`);
  if (!certificate.checkPrivateKey(key)) {
    throw new Refusal(`${keyPath} is not the key of ${certificatePath}; give the two files of one certificate`);
  }
  return { certificate: base64Of(certificate), key: key.export({ format: "der", type: "pkcs8" }).toString("base64") };
}

function readSigner(path: string): string {
  const [{ publicKey }] = readCertificates(path, "code-signing certificate");
  const signer = publicKey.asymmetricKeyDetails?.namedCurve === "prime256v1" ? trustedKeyOf(publicKey) : undefined;
  if (signer?.type !== "p256") throw new Refusal(`${path} is not for a P-256 key, which sig-sha256-ecdsa needs`);
  return Buffer.from(signer.point).toString("base64");
}
