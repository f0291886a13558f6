const WIDTH = 30;

/** Draws on a terminal's standard error, and clears itself at the end. Elsewhere it does nothing. */
export function progressBar(stream: NodeJS.WriteStream = process.stderr): (done: number, total: number) => void {
  let shown = -1;
  return (done, total) => {
    const percent = Math.min(100, Math.floor((100 * done) / total));
    if (!stream.isTTY || percent === shown) return;
    shown = percent;
    const bar = "#".repeat(Math.round((WIDTH * percent) / 100)).padEnd(WIDTH, "-");
    // The cursor stays at the start, so that an error takes the bar's place.
    stream.write(percent < 100 ? `[${bar}] ${percent}%\r` : "\x1b[K");
  };
}

/** For work of unknown length: counts the seconds on a terminal until it ends. */
export async function showingTime<Result>(
  label: string,
  work: Promise<Result>,
  stream: NodeJS.WriteStream = process.stderr,
): Promise<Result> {
  let seconds = 0;
  const timer = stream.isTTY ? setInterval(() => stream.write(`\r${label}: ${++seconds} s`), 1000) : undefined;
  try {
    return await work;
  } finally {
    clearInterval(timer);
    if (seconds > 0) stream.write("\r\x1b[K");
  }
}
