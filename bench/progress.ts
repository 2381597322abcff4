// Progress goes to standard error: one line that is rewritten on a terminal, and a few lines in a log.
const {isTTY} = process.stderr;
const EVERY_MS = isTTY ? 200 : 10_000;

export const grouped = (value: number): string => value.toLocaleString('en-US', {maximumFractionDigits: 20});

/** Shows `title` while `work` runs, which may tell what share of it is done. */
export async function step<T>(
  title: string,
  work: (tell: (share: number) => void) => T | Promise<T>,
): Promise<T> {
  const start = performance.now();
  const show = (state: string): boolean =>
    process.stderr.write(isTTY ? `\r\x1b[K${title}: ${state}` : `${title}: ${state}\n`);
  const elapsed = (): number => (performance.now() - start) / 1000;

  let shownAt = start;
  if (isTTY) show('…');
  try {
    const result = await work(share => {
      if (performance.now() - shownAt < EVERY_MS || !(share > 0 && share < 1)) return;
      shownAt = performance.now();
      show(`${Math.floor(share * 100)}%, about ${Math.ceil(elapsed() / share - elapsed())} s left`);
    });
    show(`done in ${elapsed().toFixed(1)} s`);
    return result;
  } finally {
    if (isTTY) process.stderr.write('\n');
  }
}
