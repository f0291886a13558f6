const EDGES = [0, 1, 2, 0x7f, 0x80, 0xff, 0x100, 0x200, 0x1000, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];
const MAX_LENGTH = 0x8000;

export const below = (limit) => Math.floor(Math.random() * limit);
export const pick = (list) => list[below(list.length)];

function bytesOf(value, width, isBigEndian) {
  if (typeof value === "string") return Buffer.from(value, "latin1");
  const bytes = Buffer.from(Int32Array.of(value).buffer, 0, width);
  return isBigEndian ? bytes.reverse() : bytes;
}

const splice = (data, at, length, piece = []) =>
  Buffer.concat([data.subarray(0, at), Buffer.from(piece), data.subarray(at + length)]);

/** Formats are mostly padding, so most changes go near a byte that is not. */
function placeIn(data) {
  let at = below(data.length);
  for (let tries = below(24); tries > 0 && data[at] % 0xff === 0; tries--) at = below(data.length);
  return at;
}

/** A few changes to a copy. `compared` holds pairs that the code compared lately: the one is put in the other's place. */
export function mutate(input, corpus, compared) {
  let data = Buffer.from(input);
  for (let left = 1 << below(4); left > 0; left--) {
    const [at, width, isBigEndian, span] = [placeIn(data), 1 << below(3), below(4) === 0, 1 + below(1 << below(10))];
    const put = (piece, to = at) => piece.copy(data, to);
    pick([
      () => (data[at] ^= 1 << below(8)),
      () => (data[at] = below(256)),
      () => (data[at] += below(33) - 16),
      () => put(bytesOf(pick(EDGES), width, isBigEndian)),
      () => put(pick(corpus).subarray(at, at + span)),
      () => put(data.subarray(placeIn(data)).subarray(0, span)),
      () => {
        const [from, to] = (pick(compared) ?? [0, 0]).map((value) => bytesOf(value, width, isBigEndian));
        const found = Math.max(data.indexOf(from, at), data.indexOf(from));
        data = splice(data, found < 0 ? at : found, from.length, to);
      },
      () => {
        const other = pick(corpus);
        const pieces = [[], other.subarray(placeIn(other)).subarray(0, span), Buffer.alloc(span * width, data[at])];
        data = splice(data, at, pick([0, span, Infinity]), pick(pieces));
      },
    ])();
  }
  return data.subarray(0, MAX_LENGTH);
}
