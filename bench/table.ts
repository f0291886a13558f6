// Figures as Markdown tables, as docs/performance.md has them.

export const millions = (count: number): string => `${(count / 1e6).toFixed(2)} M`;
export const row = (...cells: (string | number)[]): void => void process.stdout.write(`| ${cells.join(" | ")} |\n`);

export function table(title: string, ...columns: string[]): void {
  process.stdout.write(`\n${title}\n\n`);
  row(...columns);
  row(...columns.map(() => "---"));
}
