import { act, askFirst } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { count, duration, hex } from "../lib/format.js";
import { Polled } from "../lib/live.js";
import {
  badge,
  card,
  changeButton,
  facts,
  field,
  hint,
  liveValue,
  selection,
  Sieve,
  slaveLink,
  table,
  whenKnown,
} from "../lib/widgets.js";
import { restoreButtons, restoredState, storageHint } from "./restore.js";

/** @type {[name: string, label: string, words?: string[]][]} */
const SETTINGS = [
  ["watchdog_ms", "Watchdog time, ms"],
  ["watchdog_mode", "Watchdog fed by", ["write", "telegram", "disabled"]],
  ["fallback", "Fallback", ["zero", "freeze", "stop"]],
  ["write_lock", "Write lock", ["on", "off"]],
  ["tcp", "TCP", ["on", "off"]],
  ["udp", "UDP", ["on", "off"]],
  ["port", "Port"],
  ["max_connections", "Connections at most"],
  ["idle_timeout_s", "Idle timeout, s"],
];

/** @param {string | number | boolean} value */
function settingText(value) {
  return typeof value === "boolean" ? (value ? "on" : "off") : String(value);
}

/** Only what was edited is sent, so a client's change meanwhile is not undone. @param {Coupler} coupler */
function editSettings({ settings }) {
  askFirst(
    "Modbus settings",
    h(
      "div.pairs",
      {},
      SETTINGS.map(([name, label, words]) =>
        words
          ? selection(label, { name }, words, settingText(settings[name]))
          : field(label, { name, type: "number", min: 0, required: true, value: settings[name] }),
      ),
    ),
    "Apply",
    (form) => {
      const edited = [...form].filter(([name, value]) => value !== settingText(settings[name]));
      return act("modbus-set", { settings: Object.fromEntries(edited) }, "The settings are changed.");
    },
  );
}

function askForReset() {
  askFirst(
    "Reset to factory settings?",
    h(
      "p",
      {},
      "The Modbus settings and the restore file are removed, and the bus restarts. ",
      "The terminals and the console's accounts stay as they are.",
    ),
    "Reset",
    () => act("modbus-factory-reset", {}, "Reset. The bus restarts."),
  );
}

/** @param {string} light */
function indicator(light) {
  return badge(light === "green" ? "good" : light === "off" ? "idle" : "bad", light.replace("-", ", "));
}

/** @param {Coupler} coupler */
function stateCard(coupler) {
  const { indicators, bus, watchdog } = coupler;
  return card(
    "Coupler",
    coupler.failure && h("p.cause", {}, coupler.failure),
    facts([
      ["Address", `${coupler.address}${coupler.read_only ? ", read-only" : ""}`],
      ["Bus", badge(bus === "ok" ? "good" : "bad", bus)],
      ["Watchdog", badge(watchdog === "running" ? "good" : watchdog === "expired" ? "bad" : "idle", watchdog)],
      ["Fallbacks", count(coupler.fallbacks)],
      ["Write lock held by", coupler.writer ?? "nobody"],
      ["RUN", indicator(indicators.run)],
      ["WD", indicator(indicators.wd)],
      ["ERR", indicator(indicators.err)],
    ]),
  );
}

/** @param {Coupler} coupler */
function settingsCard(coupler) {
  return card(
    "Settings",
    facts(SETTINGS.map(([name, label]) => [label, settingText(coupler.settings[name])])),
    h(
      "div.buttons",
      {},
      changeButton("Edit…", () => editSettings(coupler)),
      changeButton("Factory reset…", askForReset),
    ),
  );
}

/** @param {Coupler} coupler */
function clientsCard({ clients, writer }) {
  return card(
    "Clients",
    !clients.length
      ? hint("No TCP client is connected.")
      : table(
          ["Address", "Write lock", "#Requests", "#Errors", "#Silent for"],
          clients.map((client) => [
            client.address,
            client.host === writer && badge("good", "holds it"),
            count(client.requests),
            count(client.errors),
            duration(1000 * client.idle_ms),
          ]),
        ),
  );
}

/** @param {Coupler} coupler */
function statisticsCard({ statistics }) {
  /** @param {string} name @param {Tally} tally */
  const row = (name, tally) => [name, count(tally.requests), count(tally.errors)];
  return card(
    "Statistics",
    table(
      ["", "#Requests", "#Errors"],
      [
        row("TCP", statistics.tcp),
        row("UDP", statistics.udp),
        ...statistics.functions
          .filter(({ requests }) => requests)
          .map((tally) => row(`Function ${tally.function}`, tally)),
      ],
    ),
    hint(
      `${count(statistics.malformed)} malformed, ${count(statistics.not_allowed)} from hosts that are not allowed, `,
      `${count(statistics.turned_away)} turned away, ${count(statistics.timed_out)} timed out.`,
    ),
  );
}

/** @param {AbortSignal} signal */
function mapCard(signal) {
  /** @type {Map<string, Variable>} */
  let values = new Map();
  /** @param {MapRow | Variable} of */
  const keyOf = (of) => `${of.position} ${of.direction} ${of.object} ${of.name}`;
  /** @type {Polled<{map: MapRow[]}>} */
  const map = new Polled(signal, "modbus-map", {}, 5000);
  /** @type {Polled<{variables: Variable[]}>} */
  const polled = new Polled(
    signal,
    "variables",
    {},
    500,
    ({ variables }) => (values = new Map(variables.map((one) => [keyOf(one), one]))),
  );
  /** @type {Sieve<MapRow>} */
  const sieve = new Sieve((row) => `${hex(row.register)} ${row.register} ${row.slave} ${row.name} ${row.direction}`);
  /** @param {MapRow} row */
  const cells = (row) => [
    h("code", {}, hex(row.register), (row.bits < 16 || row.bit > 0) && `.${row.bit}`),
    row.coil,
    slaveLink({ position: row.position, name: row.slave }),
    row.name,
    liveValue(values.get(keyOf(row))),
    row.direction,
    row.type,
  ];
  return () =>
    card(
      "Register map",
      whenKnown(map, (value) =>
        whenKnown(polled, () =>
          sieve.view(value.map, (shown) =>
            table(["Register", "#Coil or input", "Slave", "Variable", "#Value", "Direction", "Type"], shown.map(cells)),
          ),
        ),
      ),
    );
}

/** @param {AbortSignal} signal */
function restoreCard(signal) {
  /** @type {Polled<RestoreFile>} */
  const file = new Polled(signal, "restore", {}, 3000);
  /** @param {RestoreFile} value */
  function view(value) {
    const kept = value.slaves.filter((slave) => slave.state !== "EMPTY" || slave.needs_restart);
    return [
      kept.length
        ? table(
            ["Slave", "State", "#Parameters"],
            kept.map((slave) => [slaveLink(slave), restoredState(slave), slave.parameters]),
          )
        : hint(
            "It is empty. Once saved, it loads each terminal's parameters and mapping at the start, and into a replacement.",
          ),
      storageHint(value),
      restoreButtons(null, file.refresh),
    ];
  }
  return () => card("Restore file", whenKnown(file, view));
}

/** @type {Page} */
export function modbusPage(signal) {
  const [restoreView, mapView] = [restoreCard(signal), mapCard(signal)];
  return ({ modbus }) => [
    h("h1", {}, "Modbus"),
    modbus
      ? h("div.columns", {}, stateCard(modbus), settingsCard(modbus), clientsCard(modbus), statisticsCard(modbus))
      : h(
          "p.card",
          {},
          "There is no coupler. Start Catena with ",
          h("code", {}, "--modbus"),
          " to serve the map below.",
        ),
    restoreView(),
    mapView(),
  ];
}
