// Breaking and mending a virtual segment.
import { act } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { card, changeButton, hint } from "../lib/widgets.js";

/** @import { Choice } from "../lib/dialog.js" */

const NOISE = 0.02;

/** Positions in the segment follow its cabling, so a name is the better guide where it is unique.
 * @param {Slave} slave @param {VirtualSlave[]} all */
function twinOf(slave, all) {
  const named = all.filter(({ name }) => name === slave.name);
  return named.length === 1
    ? named[0]
    : all.find(({ position, type }) => position === slave.position && type === slave.type);
}

/** @param {string} label @param {string} kind @param {string | number} target @param {string} done
 * @returns {Choice} */
function fault(label, kind, target, done) {
  return {
    label,
    isChange: true,
    run: () => act("fault", { kind, target, argument: kind === "noise" ? NOISE : null }, done),
  };
}

/** @param {string | number} target */
function mend(target) {
  return fault("Mend", "mend", target, "The cable is mended.");
}

/** @param {VirtualSlave} twin */
function power({ powered, position }) {
  return powered
    ? fault("Cut power", "power-off", position, "The power is off.")
    : fault("Power on", "power-on", position, "The power is on.");
}

/** @param {Slave | null} into @param {Status} status @returns {Choice[]} */
export function cableFaults(into, { virtual }) {
  const twin = into && twinOf(into, virtual?.slaves ?? []);
  const cable = into ? twin?.cable : virtual?.ring_cable;
  const target = twin?.position ?? "ring";
  if (!cable) return [];
  if (cable.cut || cable.noise) return [mend(target)];
  return [
    fault("Disturb", "noise", target, `The cable corrupts ${100 * NOISE}% of the frames.`),
    fault("Cut", "cut", target, "The cable is cut."),
  ];
}

/** @param {Slave} slave @param {Status} status @returns {Choice[]} */
export function slaveFaults(slave, { virtual }) {
  const twin = twinOf(slave, virtual?.slaves ?? []);
  return twin ? [power(twin)] : [];
}

/** @param {string} text @param {Choice} undo */
function damage(text, undo) {
  return h(
    "li",
    { key: text }, // or the focus would pass to the next fault's button
    h("span", {}, text),
    changeButton(undo.label, () => undo.run(new FormData())),
  );
}

/** @param {VirtualCable | undefined} cable @param {string} name @param {string | number} target */
function cableDamage(cable, name, target) {
  return (cable?.cut || cable?.noise) && damage(`${name} is ${cable.cut ? "cut" : "disturbed"}.`, mend(target));
}

/** @param {NonNullable<Status["virtual"]>} virtual */
export function virtualCard({ slaves, ring_cable: ring }) {
  const damages = [
    cableDamage(ring, "The cable that closes the ring", "ring"),
    ...slaves.flatMap((twin) => [
      cableDamage(twin.cable, `The cable into ${twin.name}`, twin.position),
      !twin.powered && damage(`${twin.name} has no power.`, power(twin)),
    ]),
  ].filter(Boolean);
  return card(
    "Virtual segment",
    hint(
      "No hardware is behind this. An operator can click a cable to cut or disturb it, and a slave to cut its power.",
    ),
    h("ul.damages", {}, damages),
  );
}
