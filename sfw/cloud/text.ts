// The protocols' text, without TextDecoder, which XS lacks. These loops run over messages, never over an image.
import { decodeText, encodeText } from "../../common/ascii.js";
import { Refusal } from "../../hal/refusal.js";

export { decodeText, encodeText };

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/** JSON.parse recurses, and an engine that runs out of stack aborts. */
const MAX_JSON_CONTAINERS = 64;

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** `what` names the text in the Refusal. Line breaks are passed over, and bytes are taken as they are. */
export function fromBase64(given: string | Uint8Array, what: string): Uint8Array {
  if (typeof given !== "string") return given;
  const text = given.split("\n").join("").split("\r").join("");
  const length = text.length - (text.endsWith("==") ? 2 : text.endsWith("=") ? 1 : 0);
  const bytes = new Uint8Array((length * 3) >> 2);
  for (let index = 0, bits = 0; index < length; index++) {
    const digit = BASE64.indexOf(text[index]);
    if (digit < 0) throw new Refusal(`${what} is not base64`);
    bits = (bits << 6) | digit;
    if (index % 4 > 0) bytes[((index * 3 + 3) >> 2) - 1] = bits >> (6 - 2 * (index % 4));
  }
  return bytes;
}

/** Whether the text is not empty, and has only letters, digits and the given `marks`. */
export function isWord(text: string, marks: string): boolean {
  const allowed = BASE64.slice(0, 62) + marks;
  for (const character of text) if (!allowed.includes(character)) return false;
  return text.length > 0;
}

/** Up to ten digits of the radix and nothing else, or else undefined. */
export function parseDigits(text: string, radix: 10 | 16): number | undefined {
  const value = isWord(text, "") && text.length <= 10 ? Number(radix === 16 ? `0x${text}` : `${text}.`) : Number.NaN;
  return value >= 0 ? value : undefined;
}

export type Fields = Readonly<Record<string, unknown>>;

/** Anything but an object has no fields. */
export function fieldsOf(value: unknown): Fields {
  return typeof value === "object" && value !== null ? (value as Fields) : {};
}

/** A field as text. Unlike String(), it cannot be made to throw. */
export function textOf(value: unknown): string {
  return typeof value === "string" || typeof value === "number" ? `${value}` : "";
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function countOf(mark: string, text: string): number {
  let count = 0;
  for (let index = text.indexOf(mark); index >= 0; index = text.indexOf(mark, index + 1)) count++;
  return count;
}

export function parseJson(bytes: Uint8Array): Fields {
  const text = decodeText(bytes);
  if (countOf("[", text) + countOf("{", text) > MAX_JSON_CONTAINERS) {
    throw new Refusal(`the message has more than ${MAX_JSON_CONTAINERS} objects and arrays`);
  }
  try {
    return fieldsOf(JSON.parse(text));
  } catch {
    // The engine's own message may quote a presigned URL.
    throw new Refusal("the message is not JSON");
  }
}

export function encodeJson(value: object): Uint8Array {
  return encodeText(JSON.stringify(value));
}

export function totalLength(parts: readonly ArrayLike<number>[]): number {
  let length = 0;
  for (let index = 0; index < parts.length; index++) length += parts[index].length;
  return length;
}

export function concatenate(parts: readonly ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(totalLength(parts));
  for (let index = 0, offset = 0; index < parts.length; offset += parts[index++].length)
    whole.set(parts[index], offset);
  return whole;
}
