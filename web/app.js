// The frame around the pages: the address bar, the menu, and the warning that values are old.
import { logIn, logOut, messageOf, resumeSession, user } from "./lib/api.js";
import { closeDialog, dialogView, noticeView, notify } from "./lib/dialog.js";
import { h, onRedraw, patch, redraw } from "./lib/dom.js";
import { timeOfDay } from "./lib/format.js";
import { isOld, isOperator, live, stayConnected } from "./lib/live.js";
import { badge, hint } from "./lib/widgets.js";
import { accessPage } from "./pages/access.js";
import { eventsPage } from "./pages/events.js";
import { loginView } from "./pages/login.js";
import { modbusPage } from "./pages/modbus.js";
import { overviewPage } from "./pages/overview.js";
import { slavePage } from "./pages/slave.js";
import { slavesPage } from "./pages/slaves.js";
import { timingPage } from "./pages/timing.js";

/** @type {Map<string, {label: string, page: Page}>} */
const PAGES = new Map([
  ["", { label: "Overview", page: overviewPage }],
  ["slave", { label: "Slaves", page: (signal, ...path) => (path[0] ? slavePage : slavesPage)(signal, ...path) }],
  ["timing", { label: "Timing", page: timingPage }],
  ["modbus", { label: "Modbus", page: modbusPage }],
  ["events", { label: "Events", page: eventsPage }],
  ["access", { label: "Access", page: accessPage }],
]);

/** @type {{hash: string, lineup: string, name: string, control: AbortController, view: ReturnType<Page>} | null} */
let open = null;

function closePage() {
  open?.control.abort();
  open = null;
  closeDialog();
}

/** A restart can put other slaves at the positions that a page or a question was made for. */
function lineup() {
  return live.status?.slaves.map(({ name, type, optional }) => (optional ? name : `${name} ${type}`)).join("\n") ?? "";
}

function openPage() {
  const [name = "", ...path] = location.hash.split("/").slice(1);
  const control = new AbortController();
  const page = PAGES.get(name)?.page ?? overviewPage;
  return { hash: location.hash, lineup: lineup(), name, control, view: page(control.signal, ...path) };
}

/** @param {Status | null} status */
function verdict(status) {
  const causes = status?.findings.filter((finding) => !finding.consequence).length;
  if (!status || isOld()) return { mood: /** @type {const} */ ("warn"), text: "No data" };
  if (causes) return { mood: /** @type {const} */ ("bad"), text: causes > 1 ? `${causes} findings` : "1 finding" };
  return { mood: /** @type {const} */ ("good"), text: "No finding" };
}

/** @param {Session} session @param {string} current */
function header(session, current) {
  const { mood, text } = verdict(live.status);
  document.title = `${text} · Catena on ${location.hostname}`;
  return h(
    "header",
    {},
    h("span.brand", { title: `Catena ${session.version}` }, h("img", { src: "icon.svg", alt: "" }), "Catena"),
    h(
      "nav",
      { "aria-label": "Pages" },
      [...PAGES].map(
        ([name, { label }]) =>
          (name !== "access" || isOperator()) &&
          h("a", { href: `#/${name}`, "aria-current": name === current && "page" }, label),
      ),
    ),
    h("a.verdict", { href: "#/", "aria-live": "polite" }, badge(mood, text)),
    h("span.user", {}, session.name === session.role ? session.name : `${session.name}, ${session.role}`),
    h("button", { onclick: logOut }, "Log out"),
  );
}

/** @param {Session} session */
function consoleView(session) {
  const { status } = live;
  const isStale = status && isOld();
  if (status) open ??= openPage();
  return [
    h(
      "div.top",
      {},
      header(session, open?.name ?? ""),
      isStale &&
        h(
          "p.banner",
          { role: "alert" },
          `▲ No data from Catena since ${timeOfDay(live.heardAt)}. All values here are old. Trying again…`,
        ),
    ),
    h(
      "main",
      { key: open && open.hash + open.lineup, class: isStale && "old" },
      status && open ? open.view(status) : hint("Waiting for the first report…"),
    ),
    dialogView(),
  ];
}

function drawAll() {
  const { session } = user;
  if (open && (!session || open.hash !== location.hash)) closePage();
  if (!session) live.status = null;
  if (open && open.lineup !== lineup()) {
    closePage();
    notify("The bus has started again with other slaves, so positions may have changed.");
  }
  patch(/** @type {Element} */ (document.getElementById("app")), [
    h("div", { key: !session }, session ? consoleView(session) : session === null && loginView()),
    noticeView(),
  ]);
  /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog:not([open])"))?.showModal();
}

/** The key of a link stands after the #, so it reaches no log, and it leaves the history at once. */
async function followAddress() {
  const key = /^#key=(\w+)$/.exec(location.hash)?.[1];
  if (key) {
    history.replaceState(null, "", "#/");
    await logIn({ key }).catch((error) => notify(messageOf(error), true));
  }
  if (user.session === undefined) await resumeSession();
  redraw();
}

onRedraw(drawAll);
addEventListener("resize", redraw);
// A hidden tab gets no reports, so its title must not go on saying that all is well.
document.addEventListener("visibilitychange", () => (document.title = `Catena on ${location.hostname}`));
addEventListener("hashchange", followAddress);
followAddress();
stayConnected();
