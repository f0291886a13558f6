export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function hex(value: number): string {
  return `0x${value.toString(16)}`;
}
