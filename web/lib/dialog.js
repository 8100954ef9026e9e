// Questions before a change, and notices after it.
import { call, messageOf } from "./api.js";
import { h, redraw } from "./dom.js";
import { isOld, live, mayChange } from "./live.js";

const NOTICE_MS = 6000;

/** @typedef {{label: string, isChange?: boolean, run: (form: FormData) => unknown}} Choice */

/** @type {{key: number, title: string, body: () => View, choices: () => Choice[]} | null} */
let dialog = null;
let opened = 0;

/** @type {{text: string, isError: boolean} | null} */
let notice = null;

/** An error stays until it is dismissed. @param {string} text @param {boolean} isError */
export function notify(text, isError = false) {
  const made = (notice = { text, isError });
  if (!isError) setTimeout(() => notice === made && dismiss(), NOTICE_MS);
  redraw();
}

function dismiss() {
  notice = null;
  redraw();
}

/** Runs an operation and tells how it went. Null if it failed.
 * @param {string} operation @param {object} args @param {string} success @returns {Promise<any>} */
export async function act(operation, args, success) {
  try {
    const result = await call(operation, { ...args, restarts: live.status?.restarts });
    notify(success);
    return result;
  } catch (error) {
    notify(messageOf(error), true);
    return null;
  }
}

/** Both functions are called at each redraw, so an open dialog stays up to date.
 * @param {string} title @param {() => View} body @param {() => Choice[]} choices */
export function openDialog(title, body, choices) {
  dialog = { key: ++opened, title, body, choices };
  redraw();
}

/** @param {string} title @param {View} body @param {string} label @param {Choice["run"]} run */
export function askFirst(title, body, label, run) {
  openDialog(
    title,
    () => body,
    () => [{ label, run, isChange: true }],
  );
}

export function closeDialog() {
  document.querySelector("dialog")?.close(); // which gives the focus back
  dialog = null;
  redraw();
}

/** Cancel has the focus unless there is a field, so a stray Enter changes nothing. */
export function dialogView() {
  if (!dialog) return null;
  const choices = dialog.choices();
  /** @param {SubmitEvent & {target: HTMLFormElement, submitter: HTMLButtonElement}} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const choice = choices.find(({ label }) => label === event.submitter.value);
    const form = new FormData(event.target);
    closeDialog();
    if (choice && (!choice.isChange || mayChange())) choice.run(form);
  };
  return h(
    "dialog",
    { key: dialog.key, "aria-labelledby": "dialog-title", oncancel: closeDialog },
    h(
      "form",
      { onsubmit },
      h("h2", { id: "dialog-title" }, dialog.title),
      isOld() && h("p.banner", {}, "▲ No data from Catena. All values here are old."), // it covers the page's banner
      h("div", { class: isOld() && "old" }, dialog.body()),
      h(
        "div.buttons",
        {},
        h("button", { type: "button", onclick: closeDialog }, choices.length ? "Cancel" : "Close"),
        choices.map(({ label, isChange }) =>
          h(
            "button",
            { key: label, value: label, class: isChange && "primary", disabled: isChange && !mayChange() },
            label,
          ),
        ),
      ),
    ),
  );
}

export function noticeView() {
  return h(
    "div.notices",
    { role: "status" },
    notice &&
      h(
        "div.notice",
        { class: notice.isError ? "bad" : "good" },
        h("span", {}, notice.isError ? "✕ Failed: " : "✓ ", notice.text),
        h("button", { onclick: dismiss }, "Dismiss"),
      ),
  );
}
