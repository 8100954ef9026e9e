// What the server pushes, what pages poll for, and whether either is still fresh.
import { call, messageOf, request, user } from "./api.js";
import { redraw } from "./dom.js";

const EVENTS_KEPT = 2000;
const DEVIATIONS_KEPT_MS = 120_000;
const FRESH_MS = 2000;
const FRESH_MS_PER_SLAVE = 2;
const RETRY_MS = 1000;
const SILENT_MS = 10_000; // the server says something each second

export const live = {
  /** @type {Status | null} */
  status: null,
  heardAt: 0,
  isBroken: false,
  /** @type {LogEntry[]} */
  events: [],
  /** @type {Progress | null} */
  progress: null,
  /** The lowest and highest of all clocks. @type {{time: number, values: number[]}[]} */
  deviations: [],
};

function freshFor() {
  return FRESH_MS + FRESH_MS_PER_SLAVE * (live.status?.slaves.length ?? 0);
}

/** A clock that is set back must not make old values young. @param {number} time */
function ageOf(time) {
  return Math.abs(Date.now() - time);
}

export function isOld() {
  return live.isBroken || ageOf(live.heardAt) > freshFor();
}

export function isOperator() {
  return user.session?.role === "operator";
}

export function mayChange() {
  return isOperator() && !isOld();
}

/** @param {Status} status */
function takeStatus(status) {
  Object.assign(live, { status, heardAt: Date.now(), isBroken: false });
  const all = status.slaves.flatMap((slave) => (slave.state === "ABSENT" ? [] : (slave.deviation_ns ?? [])));
  live.deviations = live.deviations.filter((sample) => live.heardAt - sample.time < DEVIATIONS_KEPT_MS);
  if (all.length) live.deviations.push({ time: live.heardAt, values: [Math.min(...all), Math.max(...all)] });
}

/** @param {string} message */
function take(message) {
  const [, name, data] = /^event: (\w+)\ndata: ([^]*)$/.exec(message) ?? [];
  if (name === "status") takeStatus(JSON.parse(data));
  if (name === "progress") live.progress = JSON.parse(data);
  if (name === "event" && live.events.push(JSON.parse(data)) > EVENTS_KEPT) live.events.shift();
  redraw();
}

/** EventSource cannot send a token. A hidden tab lets go, since a browser has few connections. */
async function readStream() {
  const control = new AbortController();
  const watch = () => setTimeout(() => control.abort(), SILENT_MS);
  let watchdog = watch();
  try {
    const response = await request("stream", { signal: control.signal });
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    live.events = []; // each stream starts with the whole log
    for (let rest = ""; reader && user.session && !document.hidden;) {
      const { value, done } = await reader.read();
      if (done) break;
      clearTimeout(watchdog);
      watchdog = watch();
      const messages = (rest + value).split("\n\n");
      rest = messages.pop() ?? "";
      messages.forEach(take);
    }
  } finally {
    clearTimeout(watchdog);
    control.abort();
  }
}

/** @param {number} ms */
function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export async function stayConnected() {
  setInterval(redraw, 500); // values grow old without any news
  for (;;) {
    if (user.session && !document.hidden) {
      await readStream().catch(() => {});
      live.isBroken = true;
      redraw();
      await pause(RETRY_MS);
    }
    await pause(50);
  }
}

/** An operation's latest result. @template T */
export class Polled {
  /** @type {T | null} */
  value = null;
  error = "";
  time = 0;

  /** Asks every `interval` ms, and more seldom if that takes long. Without one, it asks until it
   * has an answer.
   * @param {AbortSignal} signal @param {string} operation @param {object} args @param {number} interval
   * @param {(value: T) => void} onValue */
  constructor(signal, operation, args = {}, interval = 0, onValue = () => {}) {
    this.interval = interval;
    this.took = 0; // the shorter of the last two, so that one stall does not slow the asking down
    let [latest, questions, answered] = [0, 0, 0];
    this.refresh = async () => {
      const [asked, question] = [Date.now(), ++questions];
      try {
        const value = await call(operation, args, signal);
        if (question < answered) return;
        const took = Date.now() - asked;
        Object.assign(this, { value, error: "", time: asked, took: Math.min(took, latest) });
        [latest, answered] = [took, question];
        onValue(value);
      } catch (error) {
        this.error = messageOf(error);
      }
      redraw();
    };
    this.#repeat(signal);
  }

  /** @param {AbortSignal} signal */
  async #repeat(signal) {
    while (!signal.aborted && (this.interval || !this.value)) {
      if (!document.hidden) await this.refresh();
      await pause(Math.max(this.interval || 5 * RETRY_MS, 3 * this.took));
    }
  }

  get isOld() {
    return !!this.error || (this.interval > 0 && ageOf(this.time) > this.interval + freshFor() + 5 * this.took);
  }
}
