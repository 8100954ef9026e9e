// One slave: its state, and the tabs below it.
import { act, askFirst } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { sentence, slaveName } from "../lib/format.js";
import { Polled } from "../lib/live.js";
import { badge, changeButton, hint, moodOf } from "../lib/widgets.js";
import { deviceTab } from "./slave/device.js";
import { dictionaryTab } from "./slave/dictionary.js";
import { firmwareTab } from "./slave/firmware.js";
import { mappingTab } from "./slave/mapping.js";
import { variablesTab } from "./slave/variables.js";

/** @typedef {(signal: AbortSignal, position: number, about: Polled<Description>) => (slave: Slave) => View} Tab */

/** @type {{name: string, tab: Tab, fits: (slave: Slave, protocols: string[]) => boolean}[]} */
const TABS = [
  { name: "device", tab: deviceTab, fits: () => true },
  { name: "variables", tab: variablesTab, fits: (slave) => slave.input_bits + slave.output_bits > 0 },
  { name: "dictionary", tab: dictionaryTab, fits: (_, protocols) => protocols.includes("CoE") },
  { name: "mapping", tab: mappingTab, fits: (_, protocols) => protocols.includes("CoE") },
  { name: "firmware", tab: firmwareTab, fits: (_, protocols) => protocols.includes("FoE") },
];

/** @param {Slave} slave @param {string} state */
function stateButton(slave, state) {
  const effect =
    state === "OP" ? "It will apply its outputs. The machine may move." : "Its outputs will be in their safe state.";
  const ask = () =>
    askFirst(`Take ${slaveName(slave)} to ${state}?`, h("p", {}, effect), `Go to ${state}`, () =>
      act("state", { slave: slave.position, state }, `${slave.name} is in ${state}.`),
    );
  return changeButton(state, ask, {
    "aria-pressed": String(slave.state === state),
    disabled: slave.state === "ABSENT",
  });
}

/** @type {Page} */
export function slavePage(signal, number, name) {
  const position = Number(number);
  /** @type {Polled<Description>} */
  const about = new Polled(signal, "slave", { slave: position });
  const current = TABS.find((tab) => tab.name === name) ?? TABS[0];
  const view = current.tab(signal, position, about);
  let wasAbsent = false;
  return ({ slaves, findings }) => {
    const slave = slaves[position - 1];
    if (!slave) return hint(`There is no slave ${number}.`);
    if (wasAbsent && slave.state !== "ABSENT") about.refresh(); // it may be another device now
    wasAbsent = slave.state === "ABSENT";
    const states = ["INIT", "PRE-OP", "SAFE-OP", "OP", ...(about.value?.has_boot ? ["BOOT"] : [])];
    return [
      h(
        "div.title",
        {},
        h("h1", {}, `${slave.position} ${slave.name}`),
        badge(moodOf(slave), slave.state),
        h(
          "div.buttons",
          { role: "group", "aria-label": "State" },
          states.map((state) => stateButton(slave, state)),
        ),
      ),
      h(
        "div",
        {},
        findings
          .filter((finding) => finding.position === position)
          .map(({ message, check }) => h("p.cause", {}, sentence(message), ".", check && ` Check: ${check}.`)),
      ),
      h(
        "nav.tabs",
        { "aria-label": "Parts of the slave" },
        TABS.map(
          (tab) =>
            (tab === current || tab.fits(slave, about.value?.protocols ?? [])) &&
            h(
              "a",
              { href: `#/slave/${position}/${tab.name}`, "aria-current": tab === current && "page" },
              sentence(tab.name),
            ),
        ),
      ),
      view(slave),
    ];
  };
}
