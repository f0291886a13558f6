import type { SimEvent } from "../sim/events.js";

export interface Audience {
  chapter(title: string): void;
  event(event: SimEvent): void;
}

/** An event in a few words, such as "boot 1.1.0+0 test". Console lines and totals have none. */
export function summaryOf(event: SimEvent): string | undefined {
  if (event.event === "console" || event.event === "end") return undefined;
  if (event.event === "boot") return `boot ${event.version} ${event.type}`;
  return event.event === "staged" ? `staged ${event.version}` : event.event;
}

/** Shows what `run` emits, and throws unless it is what the title promises. A demo is also a test. */
export function tellChapter(
  audience: Audience,
  title: string,
  expected: readonly string[],
  run: (emit: (event: SimEvent) => void) => void,
): void {
  audience.chapter(title);
  const seen: string[] = [];
  run((event) => {
    audience.event(event);
    const summary = summaryOf(event);
    if (summary) seen.push(summary);
  });
  if (seen.join() !== expected.join()) {
    throw new Error(`the demo went wrong: expected ${expected.join(", ")} but saw ${seen.join(", ")}`);
  }
}
