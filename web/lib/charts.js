// Plots. Their x is in percent, so they fit any width and their text keeps its size.
import { h } from "./dom.js";
import { count, duration } from "./format.js";

const GAP_MS = 3000; // a line is not drawn across a time without samples

/** @typedef {{time: number, values: number[]}} Sample */

/** @param {number} share */
function percent(share) {
  return `${(100 * share).toFixed(2)}%`;
}

/** One line for each of a sample's values, which breaks where there is none.
 * @param {Sample[]} samples @param {number} spanMs @param {number} low @param {number} high
 * @param {Record<string, any>} attributes */
function lines(samples, spanMs, low, high, attributes) {
  const now = Date.now();
  /** @param {number} series */
  const path = (series) =>
    samples
      .map(({ time, values }, i) => {
        if (!Number.isFinite(values[series])) return "";
        const joins = Number.isFinite(samples[i - 1]?.values[series]) && time - samples[i - 1].time < GAP_MS;
        const y = high > low ? 95 - (90 * (values[series] - low)) / (high - low) : 50;
        return `${joins ? "L" : "M"}${(100 - (100 * (now - time)) / spanMs).toFixed(2)} ${y.toFixed(1)}`;
      })
      .join("");
  return h(
    "svg",
    { ...attributes, viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    samples[0]?.values.map((_, series) => h("path.line", { d: path(series) })),
  );
}

/** @param {Sample[]} samples @param {number} spanMs @param {boolean} isBit */
export function sparkline(samples, spanMs, isBit) {
  const all = isBit ? [0, 1] : samples.flatMap((sample) => sample.values).filter(Number.isFinite);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  return (
    all.length > 0 &&
    lines(samples, spanMs, low, high, { class: "sparkline", role: "img", "aria-label": `from ${low} to ${high}` })
  );
}

/** Around zero. @param {Sample[]} samples @param {number} spanMs @param {string} unit */
export function trend(samples, spanMs, unit) {
  const worst = Math.max(10, ...samples.flatMap((sample) => sample.values.map(Math.abs)));
  const step = 10 ** Math.floor(Math.log10(worst));
  const top = Math.ceil(worst / step) * step;
  return h(
    "svg.chart",
    { height: 190, role: "img", "aria-label": `within ±${count(worst)} ${unit}` },
    [top, 0, -top].map((level, i) => [
      h("line.grid", { x1: 0, x2: "100%", y1: 20 + 72 * i, y2: 20 + 72 * i }),
      h("text", { x: 0, y: 16 + 72 * i }, `${count(level)} ${unit}`),
    ]),
    lines(samples, spanMs, -top, top, { y: 12, width: "100%", height: 160 }),
    h("text", { x: 0, y: 184 }, `${spanMs / 1000} s ago`),
    h("text.end", { x: "100%", y: 184 }, "now"),
  );
}

/** The heights are logarithmic, since the rare cases are those that matter. @param {Histogram} data */
export function histogram(data) {
  const used = data.buckets.flatMap((bucket, i) => (bucket.count ? [i] : []));
  const buckets = data.buckets.slice(Math.max(0, used[0] - 1), (used.at(-1) ?? 0) + 2);
  const most = Math.log(1 + Math.max(1, ...buckets.map((bucket) => bucket.count)));
  const labelled = Math.ceil(buckets.length / 6);
  const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });
  return h(
    "svg.chart",
    { height: 170, role: "img", "aria-label": `median ${duration(data.p50)}, most ${duration(data.max)}` },
    buckets.map(({ up_to_us: bound, count: cycles }, i) => {
      const height = (128 * Math.log(1 + cycles)) / most;
      const [x, width] = [i / buckets.length, 1 / buckets.length];
      return h(
        "g",
        {},
        h("title", {}, `${count(cycles)} ${bound ? `up to ${duration(bound)}` : "longer"}`),
        h("rect.bar", { x: percent(x + 0.06 * width), width: percent(0.88 * width), y: 146 - height, height }),
        cycles > 0 && h("text.middle.small", { x: percent(x + width / 2), y: 142 - height }, short.format(cycles)),
        bound &&
          i % labelled === 0 &&
          i < buckets.length - 1 && [
            h("line.axis", { x1: percent(x + width), x2: percent(x + width), y1: 146, y2: 152 }),
            h("text.middle", { x: percent(x + width), y: 165 }, duration(bound)),
          ],
      );
    }),
    h("line.axis", { x1: 0, x2: "100%", y1: 146, y2: 146 }),
  );
}

/** @typedef {{label: string, marks: {at: number, length: number}[]}} Lane */

/** A mark without length is a pulse. @param {Lane[]} lanes @param {number} spanUs */
export function timeline(lanes, spanUs) {
  const bottom = 44 * lanes.length;
  return h(
    "svg.chart",
    { height: bottom + 24, role: "img", "aria-label": lanes.map((lane) => lane.label).join("; ") },
    lanes.map(({ label, marks }, i) =>
      h(
        "g",
        {},
        h("text.label", { x: 0, y: 44 * i + 14 }, label),
        h("rect.lane", { x: 0, width: "100%", y: 44 * i + 20, height: 16 }),
        marks.map(({ at, length }) =>
          h(length ? "rect.bar" : "rect.pulse", {
            x: percent(at / spanUs),
            y: 44 * i + (length ? 20 : 18),
            height: length ? 16 : 20,
            width: length ? percent(Math.min(Math.max(length / spanUs, 0.004), 1 - at / spanUs)) : 3,
          }),
        ),
      ),
    ),
    h("line.axis", { x1: 0, x2: "100%", y1: bottom, y2: bottom }),
    ["start", "middle", "middle", "middle", "end"].map((anchor, i) => [
      h("line.axis", { x1: percent(i / 4), x2: percent(i / 4), y1: bottom, y2: bottom + 6 }),
      h("text", { class: anchor, x: percent(i / 4), y: bottom + 20 }, duration((spanUs * i) / 4)),
    ]),
  );
}
