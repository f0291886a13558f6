import { Damage } from "./damage.js";
import type { Volume } from "./volume.js";

/** A walk along a cluster chain that refuses to leave the volume or to go round for ever. */
export class Chain {
  cluster: number;
  private readonly volume: Volume;
  private readonly owner: string;
  private readonly endMark: number;
  private steps = 0;
  private landmark: number;

  /** `owner` names the file or folder in messages. */
  constructor(volume: Volume, first: number, owner: string) {
    this.volume = volume;
    this.owner = owner;
    this.endMark = 2 ** volume.bits - 8;
    this.cluster = this.landmark = first;
    if (first < 2 || first > volume.clusterCount + 1) throw this.damage("starts outside the volume");
  }

  /** Moves on one cluster, or returns false at the end. A loop among n clusters is found within 3n steps. */
  advance(): boolean {
    const { disk, bits, fat, clusterCount } = this.volume;
    const { cluster } = this;
    let next: number;
    if (bits === 12) {
      // Two entries share three bytes, which may lie in two blocks.
      const position = fat + cluster + (cluster >> 1);
      next = disk.block[disk.load(position)] | (disk.block[disk.load(position + 1)] << 8);
      next = cluster & 1 ? next >> 4 : next & 0xfff;
    } else if (bits === 16) next = disk.view.getUint16(disk.load(fat + cluster * 2), true);
    else next = disk.view.getUint32(disk.load(fat + cluster * 4), true);
    if (bits === 28) next &= 0x0fffffff;

    if (next >= this.endMark) return false;
    if (next === 0) throw this.damage("runs into free space");
    if (next === this.endMark - 1) throw this.damage("has a bad cluster");
    if (next < 2 || next > clusterCount + 1) throw this.damage("points outside the volume");
    // Brent's method: the landmark moves up after 1, 2, 4... steps, so it ends up inside any loop.
    if (next === this.landmark) throw this.damage("is looping");
    const steps = ++this.steps;
    if ((steps & (steps - 1)) === 0) this.landmark = next;
    this.cluster = next;
    return true;
  }

  damage(fault: string): Damage {
    return new Damage(`the cluster chain of ${this.owner} ${fault}`);
  }
}
