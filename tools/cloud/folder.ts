// The files of a local cloud: those that a console would give, and its own identity, so that it can be started again.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import type { CloudVendor } from "../../common/cloud-access.js";
import { causeOf } from "../../hal/node/cause.js";
import { makeFolder, readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { OWNER_ONLY, writeOutput } from "../files.js";
import { createIdentity, type Identity, LOCAL_HOST } from "./identity.js";
import type { CloudSettings } from "./settings.js";

const IDENTITY_FILE = "local-cloud.json";
const FORMAT = 1;
const MAX_IDENTITY_SIZE = 64 * 1024;

const credential = z.object({ certificate: z.string(), key: z.string() });
const identitySchema = z.object({
  format: z.literal(FORMAT),
  authority: z.string(),
  server: credential,
  device: credential,
  signer: credential,
  deviceName: z.string(),
  productKey: z.string(),
  deviceSecret: z.string(),
});

function settingsPath(folder: string, vendor: CloudVendor): string {
  return join(folder, `${vendor}.json`);
}

/** Takes the identity that the folder has, or else puts `fresh` or a new one there. It replaces no file. */
export async function openCloudFolder(folder: string, fresh?: Identity): Promise<Identity> {
  const path = join(folder, IDENTITY_FILE);
  if (existsSync(path)) return readIdentity(path);
  const identity = fresh ?? (await createIdentity());
  const { productKey: ProductKey, deviceName: DeviceName, deviceSecret: DeviceSecret } = identity;
  const files = Object.entries({
    "ca.pem": identity.authority,
    "certificate.pem.crt": identity.device.certificate,
    "private.pem.key": identity.device.key,
    "signer.crt": identity.signer.certificate,
    "device.json": jsonText({ ProductKey, DeviceName, DeviceSecret }),
    [IDENTITY_FILE]: jsonText({ format: FORMAT, ...identity }),
  }).map(([name, text]) => [join(folder, name), text]);
  const paths = [...files.map(([file]) => file), settingsPath(folder, "aws"), settingsPath(folder, "aliyun")];
  const taken = paths.find(existsSync);
  if (taken) throw new Refusal(`${taken} exists, and a local cloud did not make it; choose another folder`);
  makeFolder(folder);
  for (const [file, text] of files) {
    try {
      writeFileSync(file, text, { flag: "wx", mode: OWNER_ONLY });
    } catch (error) {
      throw new Refusal(`cannot write ${file}: ${causeOf(error)}`);
    }
  }
  return identity;
}

function readIdentity(path: string): Identity {
  const bytes = readInput(path, "local cloud's identity", MAX_IDENTITY_SIZE);
  try {
    return identitySchema.parse(JSON.parse(bytes.toString()));
  } catch {
    throw new Refusal(`${path} is damaged, or from a later xsboot; choose another folder`);
  }
}

/** Returns the path of the settings. */
export function writeSettings(folder: string, vendor: CloudVendor, { deviceName }: Identity, port: number): string {
  const broker = { host: LOCAL_HOST, port, ca: "ca.pem" };
  const thing = { thing: deviceName, certificate: "certificate.pem.crt", key: "private.pem.key", signer: "signer.crt" };
  const settings: CloudSettings =
    vendor === "aws" ? { vendor, ...broker, ...thing } : { vendor, ...broker, device: "device.json" };
  writeOutput(settingsPath(folder, vendor), jsonText(settings));
  return settingsPath(folder, vendor);
}

function jsonText(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}
