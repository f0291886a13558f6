// What an SFW's own engine adds. Node itself gives the right answers.
const depth = (n) => (n ? 1 + depth(n - 1) : 0);

function sumOfTree(level, weight) {
  if (level === 0) return weight;
  const below = sumOfTree(level - 1, weight + 1);
  return below + level;
}

export const fullTrials = {
  match: () => "T=21".match("T=")?.[0],
  groups: () => JSON.stringify(/(?<name>\w+)=(?<value>-?\d+(?:\.\d)?)/.exec("so T=-21.5 C").groups),
  matchAll: () => [..."a1b22c333".matchAll(/\d+/g)].map((found) => `${found[0]}@${found.index}`).join(),
  replace: () =>
    "Hello World"
      .replace(/(?<=\s)(w)orld/i, "$1ide")
      .split(/\s*/)
      .join("-"),
  "a bad pattern": () => new RegExp(["("].join("")),
  BigInt: () => `${2n ** 100n / 3n} ${BigInt.asIntN(8, BigInt("0xff"))} ${Number(-(1n << 40n))} ${typeof 1n}`,
  "arrays of BigInts": () => new DataView(BigInt64Array.of(-2n).buffer).getBigUint64(0, true).toString(16),
  "BigInt and a number": () => 1n + 1,
  Proxy: () => new Proxy({ a: 1 }, { get: (target, key) => Reflect.get(target, key) ?? `no ${String(key)}` }).b,
  Date: () => `${new Date(0).toISOString()} ${new Date(Date.UTC(2024, 1, 29, 25)).toUTCString()}`,
  "Date's arithmetic": () => {
    const date = new Date("2021-01-31T10:00:00.5+02:00");
    date.setUTCMonth(1);
    return JSON.stringify({ date, day: date.getUTCDay(), copy: +new Date(date), is: date instanceof Date });
  },
  "no date": () => `${new Date("soon")} ${new Date(Number.NaN).getHours()}`,
  normalize: () => "e\u0301".normalize().length,
  "200 nested calls": () => `${depth(200)} ${sumOfTree(200, 0)}`,
};
