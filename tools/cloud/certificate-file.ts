import { X509Certificate } from "node:crypto";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { MAX_KEY_FILE_SIZE } from "../image/key-format.js";
import { decodeText } from "../image/text.js";

const DER_LONG_SEQUENCE = 0x3082;
const BEGIN = "-----BEGIN CERTIFICATE-----";
const END = "-----END CERTIFICATE-----";

/** One in DER, or one or more in PEM. `what` is the file's role. */
export function readCertificates(path: string, what: string): X509Certificate[] {
  const bytes = readInput(path, what, MAX_KEY_FILE_SIZE);
  const unusable = (cause: string): Refusal => new Refusal(`cannot use the ${what} ${path}: ${cause}`);
  const isDer = bytes.length > 1 && bytes.readUInt16BE() === DER_LONG_SEQUENCE;
  // A certificate that went through JSON or a CI secret has its line ends spelled out.
  const blocks = decodeText(bytes)
    .replace(/\\[rn]/g, "")
    .split(BEGIN)
    .slice(1);
  if (!isDer && blocks.length === 0) throw unusable("it holds no PEM or DER certificate");
  if (blocks.some((block) => !block.includes(END))) throw unusable("it is cut short: a BEGIN line has no END line");
  try {
    return (isDer ? [bytes] : blocks.map((block) => Buffer.from(block.split(END)[0], "base64"))).map((der) => {
      const certificate = new X509Certificate(der);
      // Node aborts when asked for the details of a point at infinity. Encoding one merely fails.
      certificate.publicKey.export({ format: "der", type: "spki" });
      return certificate;
    });
  } catch {
    throw unusable("it is damaged; download it again");
  }
}
