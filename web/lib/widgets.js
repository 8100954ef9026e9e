// The parts that pages share. Each state has a word or a sign as well as a colour.
import { h, redraw } from "./dom.js";
import { count, timeOfDay, valueText } from "./format.js";
import { isOperator, mayChange } from "./live.js";

const ROWS_PER_PAGE = 100;

/** @typedef {"good" | "warn" | "bad" | "idle"} Mood */

/** @type {Record<Mood, string>} */
export const SIGNS = { good: "✓", warn: "▲", bad: "✕", idle: "–" };

/** @param {Slave} slave @returns {Mood} */
export function moodOf(slave) {
  if (slave.state === "ABSENT") return slave.optional ? "idle" : "bad";
  if (slave.state === "OP") return slave.wc_state ? "warn" : "good";
  return slave.al_code ? "bad" : "warn";
}

/** @param {Mood} mood @param {string} text */
export function badge(mood, text) {
  return h("span.badge", { class: mood }, h("span", { "aria-hidden": "true" }, SIGNS[mood], " "), text);
}

/** @param {string} title @param {View[]} content */
export function card(title, ...content) {
  return h("section.card", { "aria-label": title }, h("h2", {}, title), content);
}

/** @param {View[]} content */
export function hint(...content) {
  return h("p.hint", {}, content);
}

/** A pair without a value is left out. @param {[string, View][]} pairs */
export function facts(pairs) {
  return h(
    "dl.facts",
    {},
    pairs.map(([name, value]) => (value || value === 0) && h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

/** A button that a viewer does not get, and that rests while the values are old.
 * @param {string} label @param {() => unknown} onclick @param {Record<string, any>} attributes */
export function changeButton(label, onclick, attributes = {}) {
  const disabled = attributes.disabled || !mayChange();
  return isOperator() && h("button", { ...attributes, type: "button", disabled, onclick }, label);
}

/** @param {string} label @param {Record<string, any>} attributes */
export function field(label, attributes) {
  return h("label.field", {}, label, h("input", { autocomplete: "off", spellcheck: "false", ...attributes }));
}

/** @param {string} label @param {Record<string, any>} attributes @param {string[]} options
 * @param {string} selected */
export function selection(label, attributes, options, selected) {
  return h(
    "label.field",
    {},
    label,
    h(
      "select",
      { ...attributes, "aria-label": label },
      options.map((option) => h("option", { selected: option === selected }, option)),
    ),
  );
}

/** @param {{position: number, name: string}} slave */
export function slaveLink(slave) {
  return h("a", { href: `#/slave/${slave.position}` }, `${slave.position} ${slave.name}`);
}

/** @param {Variable | undefined} variable */
export function liveValue(variable) {
  if (!variable) return "";
  if (variable.value === null) return badge("bad", "invalid");
  return h(
    "span.value",
    {},
    valueText(variable.value, variable.type),
    !variable.valid && [" ", badge("warn", "not arriving")],
  );
}

/** A heading that starts with # stands over numbers. @param {string[]} headings @param {View[][]} rows */
export function table(headings, rows) {
  const classes = headings.map((heading) => heading.startsWith("#") && "number");
  return h(
    "div.scroller",
    {},
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          headings.map((heading, i) => h(heading ? "th" : "td", { class: classes[i] }, heading.replace("#", ""))),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((row) =>
          h(
            "tr",
            {},
            row.map((cell, i) => h("td", { class: classes[i] }, cell)),
          ),
        ),
      ),
    ),
  );
}

/** @template T @param {import("./live.js").Polled<T>} polled @param {(value: T) => View} view */
export function whenKnown(polled, view) {
  const { value, error, isOld } = polled;
  if (!value) return hint(error ? badge("warn", error) : "Asking…");
  return h(
    "div",
    {},
    isOld && h("p.age", {}, badge("warn", `Old values, from ${timeOfDay(polled.time)}${error && `: ${error}`}`)),
    h("div", { class: isOld && "old" }, view(value)),
  );
}

/** A filter and pages for a long list. @template T */
export class Sieve {
  words = /** @type {string[]} */ ([]);
  page = 0;

  /** @param {(item: T) => string} textOf */
  constructor(textOf) {
    this.textOf = textOf;
  }

  /** @param {T[]} items */
  matching(items) {
    if (!this.words.length) return items;
    return items.filter((item) => {
      const text = this.textOf(item).toLowerCase();
      return this.words.every((word) => text.includes(word));
    });
  }

  /** @param {number} page */
  turnTo(page) {
    this.page = page;
    redraw();
  }

  /** @param {T[]} items @param {(shown: T[]) => View} view @param {View} tools */
  view(items, view, tools = null) {
    const matching = this.matching(items);
    const last = Math.max(0, Math.ceil(matching.length / ROWS_PER_PAGE) - 1);
    const page = Math.min(this.page, last);
    const shown = matching.slice(page * ROWS_PER_PAGE, (page + 1) * ROWS_PER_PAGE);
    /** @param {{target: HTMLInputElement}} event */
    const oninput = (event) => {
      this.words = event.target.value.toLowerCase().split(" ").filter(Boolean);
      this.turnTo(0);
    };
    return h(
      "div",
      {},
      h("div.tools", {}, field("Filter", { type: "search", oninput }), tools),
      shown.length ? view(shown) : hint(items.length ? "Nothing matches." : "Nothing so far."),
      last > 0 &&
        h(
          "div.buttons",
          {},
          h("button", { disabled: page === 0, onclick: () => this.turnTo(page - 1) }, "Previous"),
          `Page ${page + 1} of ${last + 1}, ${count(matching.length)} rows`,
          h("button", { disabled: page === last, onclick: () => this.turnTo(page + 1) }, "Next"),
        ),
    );
  }
}

/** @param {string} name @param {Blob} content */
export function download(name, content) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
