// What a slave is, and what has happened to it.
import { h } from "../../lib/dom.js";
import { count, duration, hex, portName, sentence, timeOfDay } from "../../lib/format.js";
import { badge, card, facts, hint, table, whenKnown } from "../../lib/widgets.js";

export const COUNTER_HEADINGS = ["#Frame errors", "#Physical", "#Forwarded", "#Lost links"];

const ORIGIN = [
  ["order", "Order number"],
  ["article", "Article"],
  ["btn", "Traceability number"],
  ["batch", "Batch"],
  ["week", "Week"],
  ["year", "Year"],
  ["firmware", "Firmware"],
  ["hardware", "Hardware"],
];

/** @param {Slave} slave @param {number} port */
export function countersOf(slave, port) {
  const errors = slave.port_errors.find((counted) => counted.port === port);
  return [errors?.frame, errors?.physical, errors?.forwarded, errors?.lost_links].map(count);
}

/** @param {Slave} slave @param {Description | null} about */
function identityCard(slave, about) {
  return card(
    "Identity",
    facts([
      ["Type", slave.type],
      ["Description", slave.description],
      ["Vendor", hex(slave.vendor, 8)],
      ["Product", hex(slave.product, 8)],
      ["Revision", hex(slave.revision, 8)],
      ["Serial number", slave.serial],
      ["Alias", slave.alias],
      ["Mailbox", about && (about.protocols.join(", ") || "none")],
      ...ORIGIN.map(([key, label]) => /** @type {[string, View]} */ ([label, about?.origin?.[key]])),
    ]),
  );
}

/** @param {Slave} slave */
function conditionCard(slave) {
  const { mishaps, ebus } = slave;
  const isThere = slave.state !== "ABSENT";
  return card(
    "Condition",
    facts([
      ["RUN light", isThere && slave.run_led],
      ["ERR light", isThere && slave.err_led],
      ["AL status code", isThere && hex(slave.al_code)],
      [
        "Working counter",
        slave.input_bits + slave.output_bits > 0 && (slave.wc_state ? badge("bad", "wrong") : badge("good", "right")),
      ],
      ["Sync unit", slave.unit],
      ["Hot Connect group", slave.group],
      ["Clock", isThere && slave.deviation_ns !== undefined && `${count(slave.deviation_ns)} ns off`],
      ["SYNC0", !!slave.sync0_us && `every ${duration(slave.sync0_us)}`],
      ["E-bus", ebus && `${count(ebus.left_ma)} mA left behind it`],
      ["State drops", count(mishaps?.state_drops)],
      ["Times lost", count(mishaps?.disappearances)],
      ["Emergencies", count(mishaps?.emergencies)],
      ["Mailbox errors", count(mishaps?.mailbox_errors)],
      ["Last mailbox error", mishaps?.last_mailbox_error],
    ]),
  );
}

/** @param {Slave} slave */
function portsCard(slave) {
  return card(
    "Ports",
    table(
      ["Port", "Kind", "Link", ...COUNTER_HEADINGS],
      slave.ports.map(({ port, kind, link }) => [
        portName(port),
        kind === "ebus" ? "E-bus" : "Cable",
        slave.state === "ABSENT" ? badge("idle", "unknown") : link ? badge("good", "up") : badge("idle", "down"),
        ...countersOf(slave, port),
      ]),
    ),
  );
}

/** @param {Description} about */
function historyView({ history }) {
  if (!history?.length) return hint("It has no messages, or did not answer.");
  return table(
    ["Kind", "Code", "Message"],
    history.map(({ kind, code, message }) => [
      badge(kind === "error" ? "bad" : kind === "warning" ? "warn" : "idle", kind),
      hex(code, 8),
      sentence(message),
    ]),
  );
}

/** @type {import("../slave.js").Tab} */
export const deviceTab = (_signal, _position, about) => (slave) => [
  h("div.columns", {}, identityCard(slave, about.value), conditionCard(slave)),
  portsCard(slave),
  about.value?.protocols.includes("CoE") &&
    card(
      "Diagnosis history",
      whenKnown(about, historyView),
      h(
        "div.buttons",
        {},
        h("button", { onclick: about.refresh }, "Read again"),
        hint(`Read at ${timeOfDay(about.time)}, newest first.`),
      ),
    ),
];
