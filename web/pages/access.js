// Users and tokens.
import { act, askFirst, openDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { Polled } from "../lib/live.js";
import { card, changeButton, field, hint, selection, table, whenKnown } from "../lib/widgets.js";
import { storageHint } from "./restore.js";

/** @typedef {{name: string, role: string, token: boolean}} Account */

/** @type {Page} */
export function accessPage(signal) {
  /** @type {Polled<{is_stored: boolean, accounts: Account[]}>} */
  const list = new Polled(signal, "access-list", {}, 5000);

  /** @param {boolean} token @param {FormData} form */
  async function add(token, form) {
    const account = { name: form.get("name"), role: form.get("role"), token, password: form.get("password") || null };
    const made = await act("access-add", account, `${account.name} is stored.`);
    const secret = made?.token ?? made?.password;
    if (secret)
      openDialog(
        `The ${token ? "token" : "password"} of ${made.name}`,
        () => [h("p", {}, h("code.secret", {}, secret)), h("p", {}, "Copy it now. It is not shown again.")],
        () => [],
      );
    await list.refresh();
  }

  /** @param {boolean} token @param {Account} [account] */
  const askToAdd = (token, account) =>
    askFirst(
      account ? `A new password for ${account.name}` : `Add a ${token ? "token" : "user"}`,
      h(
        "div.stack",
        {},
        field("Name", { name: "name", required: true, value: account?.name, readonly: !!account }),
        selection("Role", { name: "role" }, ["viewer", "operator"], account?.role ?? "viewer"),
        !token &&
          field(account ? "Password" : "Password, or empty to have one made", {
            name: "password",
            type: "password",
            minlength: 10,
            required: !!account,
            autocomplete: "new-password",
          }),
        hint("This replaces an account of the same name, and logs it out."),
      ),
      "Store",
      (form) => add(token, form),
    );

  /** @param {Account} account */
  const askToRemove = ({ name }) =>
    askFirst(`Remove ${name}?`, h("p", {}, "Its access ends at once."), "Remove", () =>
      act("access-remove", { name }, `${name} is removed.`).then(list.refresh),
    );

  /** @param {Account} account */
  const row = (account) => [
    account.name,
    account.token ? "token" : "user",
    account.role,
    h(
      "div.buttons",
      {},
      !account.token &&
        changeButton("New password…", () => askToAdd(false, account), {
          "aria-label": `New password for ${account.name}`,
        }),
      changeButton("Remove…", () => askToRemove(account), { "aria-label": `Remove ${account.name}` }),
    ),
  ];

  return () => [
    h("h1", {}, "Access"),
    card(
      "Accounts",
      hint("A viewer can look, and an operator can also change things. A token is for a script or for Prometheus."),
      whenKnown(list, (value) => [table(["Name", "Kind", "Role", ""], value.accounts.map(row)), storageHint(value)]),
      h(
        "div.buttons",
        {},
        changeButton("Add a user…", () => askToAdd(false)),
        changeButton("Add a token…", () => askToAdd(true)),
      ),
    ),
  ];
}
