/** JSON, with byte arrays as calls of `hexToBytes`. */
export const literal = (value) =>
  JSON.stringify(value, (_name, item) =>
    item instanceof Uint8Array ? `<${Buffer.from(item).toString("hex")}>` : item,
  ).replace(/"<([\da-f]*)>"/g, 'hexToBytes("$1")');
