// The drawing, with the doctor's findings beside it.
import { act, askFirst, openDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { count, duration, portName, sentence, slaveName } from "../lib/format.js";
import { isOperator, live } from "../lib/live.js";
import { badge, card, changeButton, facts, hint, moodOf, table } from "../lib/widgets.js";
import { blame, causesOf } from "../topology/blame.js";
import { cableName, drawing, SLAVES_DRAWN_MAX } from "../topology/drawing.js";
import { cableFaults, slaveFaults, virtualCard } from "../topology/virtual.js";
import { COUNTER_HEADINGS, countersOf } from "./slave/device.js";

const CAUSES_SHOWN_MAX = 50;
const NARROW = 900; // as in page.css

/** @param {Finding} finding */
function findingText({ message, check }) {
  return [h("p", {}, sentence(message), "."), check && h("p.check", {}, h("b", {}, "Check: "), check, ".")];
}

/** @param {Slave | null} clicked @param {Status} first */
function openCable(clicked, first) {
  const latest = () => live.status ?? first;
  const body = () => {
    const { slaves, ring_end: end } = latest();
    const into = clicked && slaves[clicked.position - 1];
    const cause = blame(latest()).cables.get(into?.position ?? 0);
    const ends = into
      ? [
          [into.parent, into.parent_port],
          [into.position, 0],
        ]
      : [[end?.position ?? 0, end?.port ?? 0]];
    return [
      cause && h("div.cause", {}, findingText(cause)),
      table(
        ["Received at", ...COUNTER_HEADINGS],
        ends
          .filter(([position]) => position)
          .map(([position, port]) => [
            `${position} ${slaves[position - 1].name}, ${portName(port)}`,
            ...countersOf(slaves[position - 1], port),
          ]),
      ),
    ];
  };
  openDialog(cableName(clicked, first), body, () => (isOperator() ? cableFaults(clicked, latest()) : []));
}

/** @param {Slave} slave @param {Status} first */
function openSlave(slave, first) {
  const show = { label: "Open its page", run: () => (location.hash = `#/slave/${slave.position}`) };
  const faults = () => (isOperator() ? slaveFaults(slave, live.status ?? first) : []);
  if (faults().length)
    openDialog(
      sentence(slaveName(slave)),
      () => h("p", {}, slave.description),
      () => [show, ...faults()],
    );
  else show.run();
}

/** @param {Finding} finding @param {ScrollLogicalPosition} block */
function reveal({ position }, block) {
  document.querySelector(`#cable-${position}.faulty, #slave-${position}`)?.scrollIntoView({ block, inline: block });
}

/** @param {import("../topology/blame.js").Cause} cause */
function causeView(cause) {
  return h(
    "li",
    {},
    h(
      "button.count",
      { onclick: () => reveal(cause, "center"), "aria-label": `Show finding ${cause.number} in the drawing` },
      cause.number,
    ),
    h(
      "div",
      {},
      findingText(cause),
      cause.consequences.length > 0 &&
        h(
          "details",
          {},
          h("summary", {}, `${cause.consequences.length} more because of this`),
          cause.consequences.map(({ message }) => h("p", {}, sentence(message), ".")),
        ),
    ),
  );
}

function waitingSlaves() {
  return (live.status?.slaves ?? [])
    .filter((slave) => slave.awaits_consent)
    .map(slaveName)
    .join(", ");
}

/** All that wait will go, so the question follows who they are. */
function askToResume() {
  openDialog(
    "Resume?",
    () =>
      h(
        "p",
        {},
        waitingSlaves()
          ? `${sentence(waitingSlaves())} will go to OP with the outputs that are set now. The machine may move.`
          : "No slave is waiting any more.",
      ),
    () => (waitingSlaves() ? [{ label: "Resume", isChange: true, run: () => act("resume", {}, "Resumed.") }] : []),
  );
}

/** @param {Status} status */
function findingsCard(status) {
  const causes = causesOf(status);
  const clear = () =>
    askFirst(
      "Clear the counters?",
      h(
        "p",
        {},
        "Do this after work on the cables. The error counters, and the findings that rest on them, start anew.",
      ),
      "Clear",
      () => act("doctor", { clear: true }, "The counters are cleared."),
    );
  return card(
    "Findings",
    causes.length
      ? h("ol.findings", {}, causes.slice(0, CAUSES_SHOWN_MAX).map(causeView))
      : h("p", {}, badge("good", "Nothing is wrong.")),
    causes.length > CAUSES_SHOWN_MAX && hint(`catena doctor lists ${causes.length - CAUSES_SHOWN_MAX} more.`),
    h(
      "div.buttons",
      {},
      waitingSlaves() && changeButton("Resume…", askToResume, { class: "primary" }),
      changeButton("Clear counters…", clear),
    ),
  );
}

/** @param {Status} status */
function summary(status) {
  const expected = status.slaves.filter((slave) => moodOf(slave) !== "idle");
  const running = expected.filter((slave) => slave.state === "OP").length;
  return h(
    "div.summary",
    {},
    facts([
      ["In OP", badge(running === expected.length ? "good" : "bad", `${count(running)} of ${count(expected.length)}`)],
      ["Ring", status.ring && badge(status.ring === "open" ? "bad" : "good", status.ring)],
      ["Cycle", status.cycle_us ? duration(status.cycle_us) : "not started"],
      ["Cycles", count(status.cycles)],
      ["Bad cycles", count(status.bad_cycles)],
      ["Lost frames", count(status.lost_frames)],
      ["Worst clock", status.clocks && `${count(status.clocks.max_deviation_ns)} ns off`],
    ]),
  );
}

/** @param {Status} status */
function topology(status) {
  if (status.slaves.length > SLAVES_DRAWN_MAX)
    return hint(`More than ${count(SLAVES_DRAWN_MAX)} slaves are listed, but not drawn.`);
  const room =
    document.querySelector(".drawing")?.clientWidth ?? (innerWidth > NARROW ? innerWidth - 470 : innerWidth - 60);
  return [
    h(
      "div.drawing.scroller",
      {},
      drawing(status, room, {
        onCable: (into) => openCable(into, status),
        onSlave: (slave) => openSlave(slave, status),
      }),
    ),
    hint(
      "A thick link is a terminal's E-bus, and letters are ports. A number marks a finding. ",
      "✓ runs, ▲ is not exchanging data, ✕ has failed. A dashed frame is a Hot Connect group.",
    ),
  ];
}

/** @type {Page} */
export function overviewPage() {
  let revealed = 0;
  return (status) => {
    // On a narrow screen, scrolling would take the findings out of sight.
    const [first] = status.findings;
    if (first && first.position !== revealed && innerWidth > NARROW)
      requestAnimationFrame(() => reveal(first, "nearest"));
    revealed = first?.position ?? 0;
    return h(
      "div.overview",
      {},
      h("h1.hidden", {}, "Overview"),
      h("div.side", {}, findingsCard(status), status.virtual && virtualCard(status.virtual)),
      h("section.card", { "aria-label": "Segment" }, summary(status), topology(status)),
    );
  };
}
