// Short texts in records and messages, without TextDecoder, which XS lacks.

/** Arguments take room on the engine's stack. */
const DECODE_PIECE = 64;

/** What is not ASCII becomes "?". */
export function encodeText(text: string): Uint8Array {
  // Or else the engine would make an object of it, and count its characters, at each turn.
  const boxed: string = Object(text);
  const { length } = boxed;
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) {
    const code = boxed.charCodeAt(index);
    bytes[index] = code < 0x80 ? code : 0x3f;
  }
  return bytes;
}

/** One character a byte. Every field that we act on is ASCII. */
export function decodeText(bytes: Uint8Array): string {
  let text = "";
  for (let offset = 0; offset < bytes.length; offset += DECODE_PIECE) {
    text += String.fromCharCode.apply(null, bytes.subarray(offset, offset + DECODE_PIECE) as unknown as number[]);
  }
  return text;
}

/** A field of fixed length, padded with zeros. */
export function decodeName(field: Uint8Array): string {
  const end = field.indexOf(0);
  return decodeText(end < 0 ? field : field.subarray(0, end));
}
