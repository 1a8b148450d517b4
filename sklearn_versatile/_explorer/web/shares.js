// How the members of a node fall into clusters or groups.

/** @typedef {{code: number, share: number}} Share */

const MOST_STRIPES = 12;

/** The largest first. @type {(codes: Int32Array, begin: number, end: number) => Share[]} */
export function sharesOf(codes, begin, end) {
  /** @type {Map<number, number>} */
  const counts = new Map();
  for (let start = begin, stop = begin; start < end; start = stop) {
    while (stop < end && codes[stop] === codes[start]) stop++;
    counts.set(codes[start], (counts.get(codes[start]) ?? 0) + stop - start);
  }
  const shares = Array.from(counts, ([code, count]) => ({ code, share: count / (end - begin) }));
  return shares.sort((a, b) => b.share - a.share || a.code - b.code);
}

/** A CSS background. @type {(shares: Share[], colorOf: (code: number) => string) => string} */
export function stripes(shares, colorOf) {
  let at = 0;
  const stops = shares.slice(0, MOST_STRIPES)
    .map(({ code, share }) => `${colorOf(code)} ${at}% ${at += 100 * share}%`);
  return `linear-gradient(to right, ${[...stops, `var(--rule) ${at}% 100%`].join()})`;
}
