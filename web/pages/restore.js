// What the pages of a slave and of the coupler both show of the restore file.
import { act, askFirst } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { slaveName } from "../lib/format.js";
import { badge, changeButton, hint } from "../lib/widgets.js";

/** @param {Restored} slave */
export function restoredState({ state, needs_restart: needsRestart }) {
  if (state === "MAPPING") return badge("warn", "mapping chosen, not saved");
  if (needsRestart) return badge("warn", "needs a restart");
  return state === "VALID" ? badge("good", "saved") : badge("idle", "empty");
}

/** @param {{is_stored: boolean}} kept */
export function storageHint(kept) {
  return (
    !kept.is_stored && hint("Catena runs without ", h("code", {}, "--state-dir"), ", so this lasts only until it ends.")
  );
}

/** For one slave, or for all. @param {Slave | null} slave @param {() => unknown} refresh */
export function restoreButtons(slave, refresh) {
  const whose = slave ? slaveName(slave) : "all slaves";
  /** @param {string} verb @param {string} title @param {string} effect @param {string} operation @param {string} done */
  const button = (verb, title, effect, operation, done) =>
    changeButton(`${verb}…`, () =>
      askFirst(title, h("p", {}, effect), verb, () => act(operation, { slave: slave?.position }, done).then(refresh)),
    );
  return h(
    "div.buttons",
    {},
    button(
      "Save",
      `Save ${whose}?`,
      "The present parameters and chosen PDOs replace what is saved. " +
        "They are loaded at each start, and into a replacement.",
      "restore-save",
      "The restore file is saved.",
    ),
    button(
      "Forget",
      `Forget ${whose}?`,
      "Nothing will be loaded any more. The devices keep their present values.",
      "restore-forget",
      "Forgotten.",
    ),
    button(
      "Restart",
      "Restart the bus?",
      "All outputs go to their safe state, and Modbus connections close. " +
        "Catena scans the bus and starts it again.",
      "restart",
      "The bus restarts.",
    ),
  );
}
