// The segment as it is wired. It is one stop for the Tab key, and the arrows move within it.
import { h, redraw } from "../lib/dom.js";
import { portName, shorten, slaveName } from "../lib/format.js";
import { moodOf, SIGNS } from "../lib/widgets.js";
import { blame } from "./blame.js";
import { layOut } from "./layout.js";

/** @import { Device } from "./layout.js" */
/** @import { Cause } from "./blame.js" */

export const SLAVES_DRAWN_MAX = 2000;
const SLAVES_IN_FULL_MAX = 60;
const ROOM_FOR_FULL = 560;
const MARGIN = 16;

/** @typedef {{width: number, height: number, across: number, down: number, isFull: boolean}} Scale */
const FULL = { width: 104, height: 62, across: 46, down: 50, isFull: true };
const DENSE = { width: 34, height: 32, across: 14, down: 24, isFull: false };

/** @typedef {{onSlave: (slave: Slave) => void, onCable: (into: Slave | null) => void}} Handlers */

let focused = "slave-1";

/** @param {Device} device @param {Scale} scale */
function corner({ column, row }, scale) {
  return [4 + column * (scale.width + scale.across), MARGIN + row * (scale.height + scale.down)];
}

/** @param {Slave | null} slave */
export function isOnRail(slave) {
  return slave?.ports.find(({ port }) => port === 0)?.kind === "ebus";
}

/** @param {Slave | null} into @param {Status} status */
export function cableName(into, { slaves, ring_end: end }) {
  const [position, port] = into ? [into.parent, into.parent_port] : [end?.position ?? 0, end?.port ?? 0];
  const from = position ? `port ${portName(port)} of ${slaveName(slaves[position - 1])}` : "the master";
  return `${isOnRail(into) ? "E-bus contact" : "Cable"} from ${from} to ${into ? slaveName(into) : "the master"}`;
}

/** The cable into a device, where it may carry a mark, and where its two ports are named.
 * @param {Device} device @param {Device} parent @param {Scale} scale @param {number} right */
function route(device, parent, scale, right) {
  const [[px, py], [x, y]] = [corner(parent, scale), corner(device, scale)];
  const { width, height, across, down } = scale;
  const [out, middle] = [[px + width + 7, py + height / 2 - 6], y + height / 2];
  const fromAbove = [x + width / 2 + 9, y - 4];
  switch (device.route) {
    case "beside":
      return { d: `M${px + width} ${middle}H${x}`, mark: [x - across / 2, middle], out, in: [x - 7, middle - 6] };
    case "wrapped":
      return {
        d: `M${px + width} ${py + height / 2}H${right - 5 * (device.depth % 3)}V${y - down / 2}H${x + width / 2}V${y}`,
        mark: [x + width + across / 2, y - down / 2],
        out,
        in: fromAbove,
      };
    case "elbow":
      return {
        d: `M${px + 0.8 * width} ${py + height}V${middle}H${x}`,
        mark: [x - across / 2 - width / 10, middle],
        out: [px + 0.8 * width + 9, py + height + 13],
        in: [x - 7, middle - 6],
      };
    default:
      return {
        d: `M${px + width / 2} ${py + height}V${y}`,
        mark: [x + width / 2, y - down / 2],
        out: [px + width / 2 + 9, py + height + 13],
        in: fromAbove,
      };
  }
}

/** @param {Cause | undefined} cause @param {number[]} at */
function marker(cause, [x, y]) {
  return (
    cause &&
    h(
      "g.marker",
      { transform: `translate(${x} ${y})` },
      h("circle.halo", { r: 19 }),
      h("circle", { r: 12 }),
      h("text", { y: 5 }, cause.number),
    )
  );
}

/** @param {string} id @param {string} label @param {() => void} onclick */
function control(id, label, onclick) {
  return { id, role: "button", "aria-label": label, tabindex: id === focused ? 0 : -1, onclick };
}

/** @param {KeyboardEvent & {target: SVGElement, currentTarget: SVGElement}} event */
function onkeydown(event) {
  const all = [...event.currentTarget.querySelectorAll("[role=button]")];
  const at = all.indexOf(event.target);
  const places = {
    ArrowRight: at + 1,
    ArrowDown: at + 1,
    ArrowLeft: at - 1,
    ArrowUp: at - 1,
    Home: 0,
    End: all.length - 1,
  };
  const next = all[new Map(Object.entries(places)).get(event.key) ?? -1];
  if (next instanceof SVGElement) {
    focused = next.id;
    next.focus();
    redraw();
  } else if (event.key === "Enter" || event.key === " ") {
    event.target.dispatchEvent(new MouseEvent("click"));
  } else {
    return;
  }
  event.preventDefault();
}

/** @param {Slave} slave @param {Scale} scale */
function slaveFace(slave, { width, isFull }) {
  const mood = moodOf(slave);
  if (!isFull)
    return [
      h("text.middle", { x: width / 2, y: 13 }, slave.position),
      h("text.middle.state", { x: width / 2, y: 27 }, SIGNS[mood]),
    ];
  /** @param {string} name @param {string} light @param {number} y */
  const led = (name, light, y) =>
    h("circle.led", { class: `${name} ${light.replace(" ", "-")}`, cx: width - 10, cy: y, r: 3.5 });
  return [
    h("text.name", { x: 8, y: 18 }, shorten(`${slave.position} ${slave.name}`, 11)),
    h("text.type", { x: 8, y: 34 }, shorten(slave.type, 13)),
    h("text.state", { x: 8, y: 53 }, `${SIGNS[mood]} ${slave.state}`),
    led("run", slave.run_led, 40),
    led("err", slave.err_led, 51),
  ];
}

/** @param {Device} device @param {Scale} scale @param {Cause | undefined} cause @param {Handlers} handlers */
function deviceView(device, scale, cause, handlers) {
  const { slave, parent } = device;
  const { width, height, isFull } = scale;
  const transform = `translate(${corner(device, scale).join(" ")})`;
  const box = h("rect", { width, height, rx: isFull ? 7 : 4 });
  if (!slave)
    return h(
      "g.device.master",
      { transform },
      box,
      h(
        "text.middle.name",
        { x: width / 2, y: height / 2 + 5 },
        isFull ? (parent ? "Second port" : "Master") : parent ? "M2" : "M",
      ),
    );
  const group = slave.group && `group ${slave.group}`;
  const label = [
    slaveName(slave),
    slave.type,
    slave.state,
    group,
    `RUN ${slave.run_led}`,
    `ERR ${slave.err_led}`,
    cause?.message,
  ]
    .filter(Boolean)
    .join(", ");
  const classes = [moodOf(slave), slave.state === "ABSENT" && "absent", group && "grouped"].filter(Boolean).join(" ");
  return h(
    "g.device",
    { transform, class: classes, ...control(`slave-${slave.position}`, label, () => handlers.onSlave(slave)) },
    h("title", {}, label),
    h("rect.around", { x: -3, y: -3, width: width + 6, height: height + 6, rx: isFull ? 10 : 6 }),
    box,
    slaveFace(slave, scale),
    slave.group &&
      slave.group !== parent?.slave?.group &&
      (isFull || !parent) &&
      h(
        "text.group",
        { y: isFull ? height + 17 : -6 },
        parent ? shorten(slave.group, 8) : `${slave.group}: not plugged in`,
      ),
  );
}

/** @param {Status} status @param {number} room in pixels @param {Handlers} handlers */
export function drawing(status, room, handlers) {
  const scale = status.slaves.length > SLAVES_IN_FULL_MAX || room < ROOM_FOR_FULL ? DENSE : FULL;
  const pitch = scale.width + scale.across;
  const { devices, rows } = layOut(status, Math.floor((room - 2 * MARGIN + scale.across) / pitch));
  const width = (Math.max(...devices.map(({ column }) => column)) + 1) * pitch - scale.across + 2 * MARGIN;
  const blamed = blame(status);
  /** @type {View[]} */
  const markers = [];
  if (Number(focused.split("-")[1]) > status.slaves.length) focused = "slave-1";

  /** @param {Device} device @param {Device} parent */
  function cableView(device, parent) {
    const { slave } = device;
    const path = route(device, parent, scale, width - 3);
    const cause = blamed.cables.get(slave?.position ?? 0);
    const isDown = (slave ?? parent.slave)?.state === "ABSENT";
    const label = `${cableName(slave, status)}${cause ? `: faulty, finding ${cause.number}` : isDown ? ": no data" : ""}`;
    markers.push(marker(cause, path.mark));
    return h(
      "g.cable",
      {
        class: [isOnRail(slave) && "rail", cause ? "faulty" : isDown && "down"].filter(Boolean).join(" "),
        ...control(`cable-${slave?.position ?? 0}`, label, () => handlers.onCable(slave)),
      },
      h("title", {}, label),
      h("path.grip", { d: path.d }),
      h("path", { d: path.d }),
      h("circle.grip", { cx: path.mark[0], cy: path.mark[1], r: 6 }),
      scale.isFull &&
        !isOnRail(slave) && [
          parent.slave && h("text", { x: path.out[0], y: path.out[1] }, portName(device.port)),
          slave && h("text", { x: path.in[0], y: path.in[1] }, "A"),
        ],
    );
  }

  const parts = devices.map((device) => {
    const cause = blamed.slaves.get(device.slave?.position ?? 0);
    const [x, y] = corner(device, scale);
    markers.push(marker(cause, [x + scale.width - 2, y + 2]));
    return [device.parent && cableView(device, device.parent), deviceView(device, scale, cause, handlers)];
  });
  const height = rows * (scale.height + scale.down) - scale.down + 2 * MARGIN + 8;
  return h(
    "svg.topology",
    { width, height, class: !scale.isFull && "dense", role: "group", "aria-label": "Topology", onkeydown },
    parts,
    h("g", { "aria-hidden": "true" }, markers),
  );
}
