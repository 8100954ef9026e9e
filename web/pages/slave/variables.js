// Process data as it changes, and outputs to set.
import { sparkline } from "../../lib/charts.js";
import { act, askFirst, notify } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { slaveName, valueText } from "../../lib/format.js";
import { Polled } from "../../lib/live.js";
import { changeButton, field, hint, liveValue, Sieve, table, whenKnown } from "../../lib/widgets.js";

const INTERVAL_MS = 200;
const PLOTTED_MS = 20_000;

/** @param {Slave} slave @param {Variable} variable @param {Variable[]} all */
function askToSet(slave, variable, all) {
  const { name, type, value } = variable;
  // Some devices map one object twice, and the server would take the first.
  const keys = /** @type {const} */ (["object", "name"]);
  const key = keys.find((by) => all.find((other) => other[by] === variable[by]) === variable);
  if (!key) return notify("an earlier variable has the same object and name; rename one in the station", true);
  const isBit = type === "bool";
  const flipped = Number(value) ? 0 : 1;
  askFirst(
    `Set ${name} of ${slaveName(slave)}?`,
    [
      !isBit && field(`New value (${type})`, { name: "value", value: valueText(value, type), required: true }),
      h("p", {}, "The machine may move. A program or a Modbus client that writes this output will overwrite it."),
    ],
    isBit ? `Set to ${flipped}` : "Set",
    (form) =>
      act(
        "set",
        { slave: slave.position, variable: variable[key], value: isBit ? flipped : form.get("value") },
        `${name} is set.`,
      ),
  );
}

/** @type {import("../slave.js").Tab} */
export function variablesTab(signal, position) {
  /** @type {{time: number, variables: Variable[]}[]} */
  let past = [];
  /** @type {Polled<{variables: Variable[]}>} */
  const polled = new Polled(signal, "variables", { slave: position }, INTERVAL_MS, ({ variables }) => {
    past = [...past.filter(({ time }) => Date.now() - time < PLOTTED_MS), { time: Date.now(), variables }];
  });
  /** @type {Sieve<Variable>} */
  const sieve = new Sieve(({ name, object, direction }) => `${name} ${object} ${direction}`);

  /** @param {Slave} slave @param {Variable} variable @param {Variable[]} all */
  function row(slave, variable, all) {
    const i = all.indexOf(variable);
    const samples = past.map(({ time, variables }) => ({
      time,
      values: [variables[i]?.valid && typeof variables[i].value !== "string" ? Number(variables[i].value) : NaN],
    }));
    return [
      variable.name,
      liveValue(variable),
      variable.direction === "output" &&
        changeButton("Set…", () => askToSet(slave, variable, all), { "aria-label": `Set ${variable.name}` }),
      sparkline(samples, PLOTTED_MS, variable.type === "bool"),
      variable.direction,
      variable.type,
      h("code", {}, variable.object),
    ];
  }

  const headings = ["Variable", "#Value", "", `Last ${PLOTTED_MS / 1000} s`, "Direction", "Type", "Object"];
  return (slave) =>
    h(
      "div.card",
      {},
      whenKnown(polled, ({ variables }) =>
        sieve.view(variables, (shown) =>
          table(
            headings,
            shown.map((variable) => row(slave, variable, variables)),
          ),
        ),
      ),
      hint(`Sampled every ${INTERVAL_MS} ms, so shorter pulses may not show.`),
    );
}
