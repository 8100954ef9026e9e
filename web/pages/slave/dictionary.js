// The object dictionary. An object is read when it is opened, and shows when that was.
import { call, messageOf } from "../../lib/api.js";
import { act, askFirst } from "../../lib/dialog.js";
import { h, redraw } from "../../lib/dom.js";
import { hex, shorten, slaveName, timeOfDay, valueText } from "../../lib/format.js";
import { Polled } from "../../lib/live.js";
import { badge, changeButton, field, hint, Sieve, table, whenKnown } from "../../lib/widgets.js";

const READABLE = 0x07;
const WRITABLE = 0x38;
const STATES = ["PRE-OP", "SAFE-OP", "OP"];

/** @typedef {{value?: Variable["value"], error?: string, time: number}} Reading */

/** @param {Entry[]} entries */
function objectsOf(entries) {
  /** @type {Map<string, Entry[]>} */
  const objects = new Map();
  for (const entry of entries) {
    const index = entry.object.slice(0, 6);
    objects.set(index, [...(objects.get(index) ?? []), entry]);
  }
  return [...objects.values()];
}

/** @param {Entry} entry */
function accessText({ access }) {
  const writableIn = STATES.filter((_, i) => access & (8 << i));
  const verbs = [access & READABLE && "read", writableIn.length && "write"].filter(Boolean).join(", ");
  return writableIn.length % STATES.length ? `${verbs} in ${writableIn.join(", ")}` : verbs;
}

/** A field of bits has no type that can be asked for. @param {number} position @param {Entry} entry */
function argumentsFor(position, { object, type }) {
  return { slave: position, object, type: type === "bits" ? null : type };
}

/** @param {Entry} entry @param {Reading | undefined} reading */
function readingView({ type }, reading) {
  if (reading?.error) return badge("warn", reading.error);
  if (reading?.value === undefined) return "";
  const { value } = reading;
  return [
    h("span.value", {}, shorten(valueText(value, type), 200)),
    typeof value === "number" &&
      value > 9 &&
      type.startsWith("u") &&
      h("code.aside", {}, hex(value, Number(type.slice(1)) / 4)),
  ];
}

/** @type {import("../slave.js").Tab} */
export function dictionaryTab(signal, position) {
  /** @type {Entry[][]} */
  let objects = [];
  /** @type {Polled<{source: string, entries: Entry[]}>} */
  const list = new Polled(signal, "sdo-list", { slave: position }, 0, ({ entries }) => (objects = objectsOf(entries)));
  /** @type {Map<Entry, Reading>} */
  const readings = new Map();
  /** @type {Set<Entry[]>} */
  const opened = new Set();
  /** @type {Sieve<Entry[]>} */
  const sieve = new Sieve((entries) =>
    entries.map((entry) => `${entry.object} ${entry.object_name} ${entry.name}`).join(" "),
  );

  /** @param {Entry[]} entries */
  async function read(entries) {
    for (const entry of entries.filter(({ access }) => access & READABLE)) {
      const outcome = await call("sdo-read", argumentsFor(position, entry), signal).catch((error) => ({
        error: messageOf(error),
      }));
      readings.set(entry, { ...outcome, time: Date.now() });
      redraw();
    }
  }

  /** @param {Slave} slave @param {Entry} entry */
  function askToWrite(slave, entry) {
    askFirst(
      `Write ${entry.object} of ${slaveName(slave)}?`,
      [
        field(`${entry.name} (${entry.type})`, {
          name: "value",
          value: valueText(readings.get(entry)?.value ?? "", entry.type),
        }),
        h(
          "p",
          {},
          "The device acts on it at once. To have it loaded again after a loss of power, save the slave under Mapping.",
        ),
      ],
      "Write",
      async (form) => {
        await act(
          "sdo-write",
          { ...argumentsFor(position, entry), value: form.get("value") },
          `${entry.object} is written.`,
        );
        await read([entry]);
      },
    );
  }

  /** @param {Slave} slave @param {Entry[]} entries */
  function objectView(slave, entries) {
    const toggle = () => {
      if (!opened.delete(entries) && opened.add(entries)) read(entries);
      redraw();
    };
    const isOpen = opened.has(entries);
    /** @param {Entry} entry */
    const row = (entry) => [
      h("code", {}, entry.object),
      entry.name,
      readingView(entry, readings.get(entry)),
      (entry.access & WRITABLE) !== 0 &&
        changeButton("Edit…", () => askToWrite(slave, entry), { "aria-label": `Edit ${entry.object}` }),
      entry.type,
      accessText(entry),
      readings.has(entry) && timeOfDay(readings.get(entry)?.time ?? 0),
    ];
    return h(
      "li",
      {},
      h(
        "button.opener",
        { "aria-expanded": String(isOpen), onclick: toggle },
        h("code", {}, entries[0].object.slice(0, 6)),
        " ",
        entries[0].object_name || entries[0].name,
      ),
      isOpen &&
        h(
          "div",
          {},
          table(["Entry", "Name", "Value", "", "Type", "Access", "Read at"], entries.map(row)),
          h("div.buttons", {}, h("button", { onclick: () => read(entries) }, "Read again")),
        ),
    );
  }

  return (slave) => {
    // It may come back with other values, or be another device.
    if (slave.state === "ABSENT")
      for (const [entry, { time }] of readings) readings.set(entry, { error: "the slave was lost since", time });
    return h(
      "div.card",
      {},
      whenKnown(list, ({ source }) => [
        source === "esi" && hint("The slave does not list its objects. These are from its ESI file."),
        sieve.view(objects, (shown) =>
          h(
            "ul.objects",
            {},
            shown.map((entries) => objectView(slave, entries)),
          ),
        ),
      ]),
    );
  };
}
