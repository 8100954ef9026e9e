// Which device or cable a finding points at.

const OF_CABLES = ["link-lost", "frame-errors", "link-unsteady", "reversed"];

/** @typedef {Finding & {number: number, consequences: Finding[]}} Cause */

/** The findings by number, each with those that it has brought about.
 * @param {Status} status @returns {Cause[]} */
export function causesOf(status) {
  /** @type {Cause[]} */
  const causes = [];
  for (const finding of status.findings) {
    // Other findings can stand between a cable that corrupts frames and what comes of that.
    const cause = finding.consequence && (causes.find(({ kind }) => kind === "frame-errors") ?? causes.at(-1));
    if (cause) cause.consequences.push(finding);
    else causes.push({ ...finding, number: causes.length + 1, consequences: [] });
  }
  return causes;
}

/** The first cause for each part of the drawing. A cable has the position that it leads into, and
 * the one that closes a ring has 0.
 * @param {Status} status */
export function blame(status) {
  /** @type {Record<"cables" | "slaves", Map<number, Cause>>} */
  const blamed = { cables: new Map(), slaves: new Map() };
  for (const cause of causesOf(status).reverse()) {
    const { position, port, kind } = cause;
    // With the last slave gone, the finding about the ring's end has only a port.
    const closesRing = !!port && port === status.ring_end?.port && [0, status.ring_end.position].includes(position);
    if (!position && !closesRing) continue;
    if (OF_CABLES.includes(kind)) blamed.cables.set(closesRing ? 0 : position, cause);
    else blamed.slaves.set(position, cause);
  }
  return blamed;
}
