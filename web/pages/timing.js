import { histogram, timeline, trend } from "../lib/charts.js";
import { h } from "../lib/dom.js";
import { count, duration, sentence } from "../lib/format.js";
import { live, Polled } from "../lib/live.js";
import { badge, card, facts, hint, Sieve, slaveLink, table, whenKnown } from "../lib/widgets.js";

/** @typedef {{round_trip: Histogram, lateness: Histogram}} Histograms */
/** @import { Lane } from "../lib/charts.js" */

const TREND_MS = 120_000;
const SYNC_LANES_MAX = 8;
const PULSES_MAX = 100;

/** @param {Histogram} data */
function distribution(data) {
  if (!data.count) return hint("No cycle so far.");
  return [
    h(
      "div.summary",
      {},
      facts([
        ["Median", duration(data.p50)],
        ["99%", duration(data.p99)],
        ["Worst", duration(data.max)],
      ]),
    ),
    histogram(data),
  ];
}

/** Frames of one moment leave back to back. @param {Timing} timing @returns {Lane} */
function frameLane({ frames, cycle_us: cycle, recommended }) {
  const next = { begin: 0, end: recommended.output_parts_us.task, early: cycle - recommended.input_parts_us.lead };
  const marks = frames.map(({ when, duration_us: length }) => ({ at: (next[when] += length) - length, length }));
  return { label: `Frames on the wire: ${duration(marks.reduce((sum, { length }) => sum + length, 0))}`, marks };
}

/** Slaves that pulse alike share a lane. @param {Slave[]} slaves @param {number} cycle @returns {Lane[]} */
function syncLanes(slaves, cycle) {
  /** @type {Map<string, {period: number, at: number, names: string[]}>} */
  const alike = new Map();
  for (const { name, sync0_us: period, sync1_us: later, sync_shift_us: shift = 0 } of slaves) {
    if (!period) continue;
    const signals =
      later === undefined
        ? [[0, period, shift]]
        : [
            [0, period, shift],
            [1, period * (1 + Math.floor(later / period)), shift + later],
          ];
    for (const [signal, every, offset] of signals) {
      const [step, at] = [Math.min(every, cycle), ((offset % cycle) + cycle) % cycle];
      const key = `SYNC${signal} at ${duration(at % step)}${every === cycle ? "" : `, every ${duration(every)}`}`;
      alike.set(key, { period: step, at: at % step, names: [...(alike.get(key)?.names ?? []), name] });
    }
  }
  return [...alike].slice(0, SYNC_LANES_MAX).map(([key, { period, at, names }]) => ({
    label: `${key}: ${names.length > 3 ? `${names.length} slaves` : names.join(", ")}`,
    marks: Array.from({ length: Math.min(Math.ceil((cycle - at) / period), PULSES_MAX) }, (_, i) => ({
      at: at + i * period,
      length: 0,
    })),
  }));
}

/** @param {Timing} timing @param {Histograms} measured @param {Status} status */
function cycleView(timing, { round_trip: trip, lateness }, status) {
  return [
    timeline(
      [
        frameLane(timing),
        { label: `Round trip, 99%: ${duration(trip.p99)}`, marks: [{ at: 0, length: trip.p99 || 0.1 }] },
        { label: `Late start, 99%: ${duration(lateness.p99)}`, marks: [{ at: 0, length: lateness.p99 || 0.1 }] },
        ...syncLanes(status.slaves, timing.cycle_us),
      ],
      timing.cycle_us,
    ),
    timing.findings
      .filter(({ kind }) => kind.endsWith("too-short"))
      .map(({ message }) => h("p", {}, badge("warn", sentence(message)))),
  ];
}

/** @param {Timing} timing */
function frameTable({ frames }) {
  const headings = [
    "Frame",
    "Task",
    "Command",
    "Address",
    "#Length",
    "#WKC",
    "Sync unit",
    "#Size",
    "#Duration",
    "#Load",
  ];
  return table(
    headings,
    frames.flatMap((frame) =>
      frame.datagrams.map((datagram, i) => [
        !i && frame.frame,
        !i && `${frame.task}, ${duration(frame.cycle_us)}`,
        datagram.command,
        h("code", {}, datagram.address),
        datagram.length,
        datagram.wkc,
        datagram.unit,
        !i && frame.size,
        !i && duration(frame.duration_us),
        !i && `${frame.load_percent.toFixed(2)}%`,
      ]),
    ),
  );
}

/** @type {Page} */
export function timingPage(signal) {
  /** @type {Polled<Histograms>} */
  const measured = new Polled(signal, "histograms", {}, 1000);
  /** @type {Polled<Timing>} */
  const timing = new Polled(signal, "timing", {}, 10_000); // it asks each slave by its mailbox
  /** @type {Sieve<Slave>} */
  const sieve = new Sieve(({ position, name }) => `${position} ${name}`);

  /** @param {Slave} slave */
  function clockRow(slave) {
    const told = timing.isOld ? undefined : timing.value?.slaves[slave.position - 1];
    return [
      slaveLink(slave),
      told?.mode,
      slave.state === "ABSENT" ? "absent" : `${count(slave.deviation_ns)} ns`,
      `${count(slave.delay_ns)} ns`,
      told?.missed,
    ];
  }

  return (status) => [
    h("h1", {}, "Timing"),
    h(
      "div.columns",
      {},
      card(
        "Jitter: how late cycles start",
        whenKnown(measured, ({ lateness }) => distribution(lateness)),
      ),
      card(
        "Round trip of a cycle's frames",
        whenKnown(measured, ({ round_trip: trip }) => distribution(trip)),
      ),
    ),
    h(
      "div.columns",
      {},
      card(
        "One cycle",
        whenKnown(timing, (value) => whenKnown(measured, (figures) => cycleView(value, figures, status))),
      ),
      card(
        "Clock deviation",
        status.clocks
          ? [
              trend(live.deviations, TREND_MS, "ns"),
              hint(
                `The clocks furthest ahead of and behind slave ${status.clocks.reference}. `,
                `The window is ±${count(status.clocks.window_ns)} ns.`,
              ),
            ]
          : hint("This bus runs without distributed clocks."),
      ),
    ),
    card("Frames", whenKnown(timing, frameTable)),
    status.clocks &&
      card(
        "Clocks",
        sieve.view(
          status.slaves.filter((slave) => slave.delay_ns !== undefined),
          (shown) => table(["Slave", "Mode", "#Deviation", "#Delay", "#Missed events"], shown.map(clockRow)),
        ),
      ),
  ];
}
