// What is left when the power fails inside a flash operation. Data sheets promise nothing, so there are several shapes.

/** Moves `cells` part of the way to `goal`: a leading part, a trailing part, or few, half or most of the bits. */
export function tear(cells: Uint8Array, goal: Uint8Array, random: () => number): void {
  const randomByte = (): number => Math.floor(random() * 256);
  const moveBits = (index: number, mask: number): void => {
    cells[index] ^= (cells[index] ^ goal[index]) & mask;
  };
  const shape = Math.floor(random() * 5);
  if (shape < 2) {
    const edge = Math.floor(random() * cells.length);
    if (shape === 0) cells.set(goal.subarray(0, edge));
    else cells.set(goal.subarray(edge + 1), edge + 1);
    moveBits(edge, randomByte());
    return;
  }
  for (let index = 0; index < cells.length; index++) {
    if (cells[index] === goal[index]) continue;
    const isException = random() < 1 / 16;
    if (shape === 2) moveBits(index, isException ? randomByte() : 0);
    else if (shape === 3) moveBits(index, randomByte());
    else moveBits(index, isException ? randomByte() : 0xff);
  }
}
