// The log, and the flight recorder's captures.
import { messageOf, request } from "../lib/api.js";
import { notify } from "../lib/dialog.js";
import { h, redraw } from "../lib/dom.js";
import { count, dateAndTime, sentence } from "../lib/format.js";
import { live, Polled } from "../lib/live.js";
import { badge, card, download, hint, selection, Sieve, table, whenKnown } from "../lib/widgets.js";

/** @typedef {{is_recording: boolean, captures: {number: number, name: string, size: number, time_ms: number}[]}} Captures */

/** @type {Record<string, import("../lib/widgets.js").Mood>} */
const MOODS = {
  fault: "bad",
  "ring-open": "bad",
  emergency: "bad",
  warning: "warn",
  "awaits-consent": "warn",
  recovered: "good",
  "ring-closed": "good",
  action: "idle",
};

/** A spreadsheet would run a cell that starts like a formula. @param {string | number} cell */
function csvCell(cell) {
  return typeof cell === "number" ? cell : `"${cell.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
}

/** @param {LogEntry[]} events */
function csvOf(events) {
  const rows = events.map((event) => [
    new Date(event.time_ms).toISOString(),
    event.kind,
    event.position,
    event.code,
    event.message,
  ]);
  return `\uFEFFtime,kind,position,code,message\r\n${rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`;
}

/** @param {LogEntry} event */
function row({ time_ms: time, kind, position, message }) {
  return [
    h("time", {}, dateAndTime(time), `.${String(time % 1000).padStart(3, "0")}`),
    badge(MOODS[kind] ?? "idle", kind),
    position > 0 && h("a", { href: `#/slave/${position}` }, position),
    kind === "action" ? message : sentence(message),
  ];
}

/** @param {Captures} recorder */
function capturesView({ is_recording: isRecording, captures }) {
  if (!isRecording)
    return hint("Start Catena with ", h("code", {}, "--recorder DIR"), " to keep the frames around each fault.");
  if (!captures.length) return hint("There has been no bad cycle to record.");
  /** @param {Captures["captures"][0]} capture */
  const save = ({ number, name }) =>
    request(`capture?number=${number}`)
      .then(async (response) => download(name, await response.blob()))
      .catch((error) => notify(messageOf(error), true));
  return table(
    ["Time", "File", "#Bytes", ""],
    [...captures]
      .reverse()
      .map((capture) => [
        dateAndTime(capture.time_ms),
        capture.name,
        count(capture.size),
        h("button", { onclick: () => save(capture), "aria-label": `Download ${capture.name}` }, "Download"),
      ]),
  );
}

/** @type {Page} */
export function eventsPage(signal) {
  /** @type {Polled<Captures>} */
  const captures = new Polled(signal, "captures", {}, 2000);
  /** @type {Sieve<LogEntry>} */
  const sieve = new Sieve((event) => `${dateAndTime(event.time_ms)} ${event.kind} ${event.message}`);
  let kind = "all";
  const ofKind = () => live.events.filter((event) => kind === "all" || event.kind === kind);
  /** @param {{target: HTMLSelectElement}} event */
  const onchange = (event) => {
    kind = event.target.value;
    redraw();
  };
  /** @param {string} format @param {(events: LogEntry[]) => string} write */
  const exporter = (format, write) =>
    h(
      "button",
      {
        onclick: () => download(`catena-events.${format.toLowerCase()}`, new Blob([write(sieve.matching(ofKind()))])),
      },
      `Export ${format}`,
    );
  return () => [
    h("h1", {}, "Events"),
    card(
      "Log",
      sieve.view(
        ofKind().reverse(),
        (shown) => h("div.log", {}, table(["Time", "Kind", "#Slave", "What happened"], shown.map(row))),
        [
          selection("Kind", { onchange }, ["all", ...Object.keys(MOODS)], "all"),
          exporter("CSV", csvOf),
          exporter("JSON", (events) => JSON.stringify({ events }, null, 1)),
        ],
      ),
    ),
    card("Flight recorder", whenKnown(captures, capturesView)),
  ];
}
