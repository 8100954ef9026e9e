// Sending a file by FoE. It goes on when the page is left, since half a firmware is worse than none.
import { messageOf, request } from "../../lib/api.js";
import { askFirst, notify } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { count, slaveName } from "../../lib/format.js";
import { isOperator, live, mayChange } from "../../lib/live.js";
import { card, field, hint } from "../../lib/widgets.js";

const SIZE_MAX = 64 << 20;

/** @typedef {{control: AbortController, size: number}} Transfer */

/** By position. @type {Map<number, Transfer>} */
const transfers = new Map();
addEventListener("beforeunload", (event) => transfers.size && event.preventDefault());

/** @type {import("../slave.js").Tab} */
export function firmwareTab(_signal, position, about) {
  /** @param {File} file @param {FormData} form */
  async function send(file, form) {
    const query = new URLSearchParams({
      slave: String(position),
      name: String(form.get("name")) || file.name,
      password: String(form.get("password")) || "0",
      boot: String(form.has("boot")),
      progress: "true",
      restarts: String(live.status?.restarts),
    });
    const control = new AbortController();
    transfers.set(position, { control, size: file.size });
    live.progress = null;
    try {
      await request(`foe-write?${query}`, {
        method: "POST",
        body: file,
        headers: { "Content-Type": "application/octet-stream" },
        signal: control.signal,
      });
      notify(`${file.name} has been sent: ${count(file.size)} bytes.`);
    } catch (error) {
      notify(control.signal.aborted ? "the transfer was cancelled" : messageOf(error), true);
    }
    transfers.delete(position);
  }

  /** @param {Slave} slave @param {FormData} form */
  function ask(slave, form) {
    const file = /** @type {File} */ (form.get("file"));
    if (file.size > SIZE_MAX) return notify("the console takes 64 MiB at most; use catena firmware", true);
    askFirst(
      `Send ${file.name} to ${slaveName(slave)}?`,
      h(
        "p",
        {},
        form.has("boot") && "It stops exchanging process data meanwhile, and then goes back to its state. ",
        "A wrong file can make a device unusable. Keep its power on, and the console open.",
      ),
      "Send",
      () => send(file, form),
    );
  }

  /** @param {Transfer} transfer */
  function progressView({ control, size }) {
    const done = live.progress?.slaves.find((slave) => slave.position === position)?.done ?? 0;
    return h(
      "div.buttons",
      {},
      h("progress", { max: size, value: done, "aria-label": "Sent" }),
      `${count(done)} of ${count(size)} bytes`,
      h("button", { type: "button", onclick: () => control.abort() }, "Cancel"),
    );
  }

  return (slave) => {
    const sending = transfers.get(position);
    /** @param {SubmitEvent & {target: HTMLFormElement}} event */
    const onsubmit = (event) => {
      event.preventDefault();
      ask(slave, new FormData(event.target));
    };
    return card(
      "Firmware",
      !isOperator()
        ? hint("Only an operator can send firmware.")
        : about.value &&
            h(
              "form.stack",
              { onsubmit },
              field("File", { name: "file", type: "file", required: true }),
              field("Name on the device, if not the file's", { name: "name" }),
              field("FoE password, a number", { name: "password" }),
              h(
                "label",
                {},
                h("input", { type: "checkbox", name: "boot", defaultChecked: about.value.has_boot }),
                " Send it in the BOOT state",
              ),
              sending ? progressView(sending) : h("button.primary", { disabled: !mayChange() }, "Send…"),
            ),
    );
  };
}
