// DNS and NTP, which the router answers itself, so that neither has to leave this computer.
const NTP_LENGTH = 48;
const SECONDS_BEFORE_1970 = 2_208_988_800;
const DNS_HEAD_LENGTH = 12;

/** Gives an IPv4 address's four bytes. */
export type Resolver = (name: string) => readonly number[] | undefined;

export function answerDns(query: Buffer, resolve: Resolver): Buffer {
  const labels: string[] = [];
  let at = DNS_HEAD_LENGTH;
  for (; query[at]; at += 1 + query[at]) labels.push(query.toString("latin1", at + 1, at + 1 + query[at]));
  const address = resolve(labels.join(".").toLowerCase());
  // A pointer to the question's name, type A, class IN, a minute to live, and the length.
  const record = address ? [0xc0, DNS_HEAD_LENGTH, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, ...address] : [];
  const head = [query[0], query[1], 0x81, address ? 0x80 : 0x83, 0, 1, 0, address ? 1 : 0, 0, 0, 0, 0];
  return Buffer.from([...head, ...query.subarray(DNS_HEAD_LENGTH, at + 5), ...record]);
}

export function answerNtp(request: Buffer, nowMs: number): Buffer {
  const reply = Buffer.alloc(NTP_LENGTH);
  // Version 4, from a server of stratum 2.
  reply.set([0x24, 2]);
  reply.set(request.subarray(40, 48), 24);
  for (const at of [32, 40]) {
    reply.writeUInt32BE((Math.floor(nowMs / 1000) + SECONDS_BEFORE_1970) % 2 ** 32, at);
    reply.writeUInt32BE(Math.floor(((nowMs % 1000) / 1000) * 2 ** 32), at + 4);
  }
  return reply;
}

/** The frame that answers one of UDP over IPv4 with no options. UDP may go without a checksum. */
export function udpReply(request: Buffer, payload: Buffer): Buffer {
  const reply = Buffer.concat([request.subarray(0, 42), payload]);
  for (const [at, length] of [
    [0, 6],
    [26, 4],
    [34, 2],
  ]) {
    request.copy(reply, at, at + length, at + 2 * length);
    request.copy(reply, at + length, at, at + length);
  }
  reply.writeUInt16BE(reply.length - 14, 16);
  reply.writeUInt16BE(reply.length - 34, 38);
  reply.fill(0, 24, 26).fill(0, 40, 42);
  let sum = 0;
  for (let at = 14; at < 34; at += 2) sum += reply.readUInt16BE(at);
  reply.writeUInt16BE(0xffff - (sum % 0xffff), 24);
  return reply;
}
