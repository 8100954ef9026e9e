// The choice of PDOs, which the restore file keeps together with the parameters.
import { act } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { mayChange, Polled } from "../../lib/live.js";
import { badge, card, facts, hint, table, whenKnown } from "../../lib/widgets.js";
import { restoreButtons, restoredState, storageHint } from "../restore.js";

/** @type {import("../slave.js").Tab} */
export function mappingTab(signal, position) {
  /** @type {Polled<RestoreFile>} */
  const file = new Polled(signal, "restore", { slave: position }, 3000);

  /** Each request has the whole choice, so it must wait for the outcome of the one before. */
  let queue = Promise.resolve();

  /** Choosing one drops those that it excludes. @param {Pdo} flipped */
  async function flip(flipped) {
    const pdos = file.value?.pdos ?? [];
    /** @param {Pdo} other */
    const clashes = (other) => flipped.excludes.includes(other.pdo) || other.excludes.includes(flipped.pdo);
    const chosen = pdos.filter((pdo) =>
      pdo.pdo === flipped.pdo ? !flipped.chosen : pdo.chosen && (flipped.chosen || !clashes(pdo)),
    );
    await act(
      "restore-choose",
      { slave: position, pdos: chosen.map(({ pdo }) => pdo) },
      "Chosen. Save and restart to use it.",
    );
    await file.refresh();
  }

  /** @param {Pdo[]} pdos */
  const choice = (pdos) =>
    table(
      ["Chosen", "Name", "Direction", "#Bits", "In use", "Rules"],
      pdos.map((pdo) => [
        h(
          "label",
          {},
          h("input", {
            type: "checkbox",
            checked: pdo.chosen,
            disabled: pdo.mandatory || !mayChange(),
            onchange: () => (queue = queue.then(() => flip(pdo))),
          }),
          " ",
          h("code", {}, pdo.pdo),
        ),
        pdo.name,
        pdo.direction,
        pdo.bits,
        pdo.active && badge("good", "in use"),
        [pdo.mandatory && "mandatory", pdo.excludes.length && `excludes ${pdo.excludes.join(", ")}`]
          .filter(Boolean)
          .join("; "),
      ]),
    );

  return (slave) =>
    whenKnown(file, (value) => [
      card(
        "PDOs",
        value.pdos?.length ? choice(value.pdos) : hint("It offers no choice."),
        hint(
          "A choice takes effect when it is saved and the bus restarts. It moves Modbus addresses that are not pinned.",
        ),
      ),
      card(
        "Restore file",
        facts([
          ["State", restoredState(value.slaves[0])],
          ["Saved parameters", value.slaves[0].parameters],
        ]),
        storageHint(value),
        restoreButtons(slave, file.refresh),
      ),
    ]);
}
