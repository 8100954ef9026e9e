import { logIn, messageOf, user } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { badge, field, hint } from "../lib/widgets.js";

let refusal = "";

/** @param {SubmitEvent & {target: HTMLFormElement}} event */
async function onsubmit(event) {
  event.preventDefault();
  const form = new FormData(event.target);
  const proof = { name: String(form.get("name")).trim(), password: String(form.get("password")) };
  refusal = await logIn(proof).then(() => "", messageOf);
  redraw();
}

export function loginView() {
  document.title = "Catena";
  return h(
    "main.login",
    {},
    h(
      "form.card",
      { onsubmit },
      h("h1.brand", {}, h("img", { src: "icon.svg", alt: "" }), "Catena"),
      user.hasExpired && h("p", {}, badge("warn", "Your login has ended. Catena may have been started again.")),
      field("Name", {
        name: "name",
        value: "operator",
        required: true,
        autocomplete: "username",
        autocapitalize: "none",
      }),
      field("Password", {
        name: "password",
        type: "password",
        required: true,
        autofocus: true,
        autocomplete: "current-password",
      }),
      h("p", { role: "alert" }, refusal && badge("bad", sentence(refusal))),
      h("button.primary", {}, "Log in"),
      hint(
        "Catena printed the password at its first start. On its host, ",
        h("code", {}, "catena access user NAME operator"),
        " makes a new one.",
      ),
    ),
  );
}
