// Where each device stands, in cells of a grid.
//
// A line of devices follows port B, and wraps like text. What hangs on other ports goes into rows
// below, the rightmost branch first, so that no cable crosses another. Branches on the far left wait
// until the line has ended, which keeps a coupler's rail together.

/** @typedef {{slave: Slave | null, port: number, children: Device[], parent: Device | null,
 *             column: number, row: number, depth: number, route: Route}} Device
 * A device without a slave is one of the master's ports, and `port` is that of the parent.
 * @typedef {"none" | "beside" | "wrapped" | "below" | "elbow"} Route */

const ONWARD = 1;
const SHORTEST_ROW = 2;

/** @param {Slave | null} slave @param {number} port @returns {Device} */
function device(slave, port) {
  return { slave, port, children: [], parent: null, column: 0, row: 0, depth: 0, route: "none" };
}

/** @param {Device} child @param {Device} parent */
function attach(child, parent) {
  child.parent = parent;
  parent.children.push(child);
}

/** The first slave of a Hot Connect group that is not plugged in anywhere.
 * @param {Slave} slave @param {Slave[]} slaves */
function isAway(slave, slaves) {
  return slave.optional && slave.state === "ABSENT" && slaves[slave.parent - 1]?.group !== slave.group;
}

/** The master first, and the slaves by position. @param {Status} status */
function wire({ slaves, ring_end: end }) {
  const devices = [device(null, 0), ...slaves.map((slave) => device(slave, slave.parent ? slave.parent_port : ONWARD))];
  for (const slave of slaves) if (!isAway(slave, slaves)) attach(devices[slave.position], devices[slave.parent]);
  if (end) {
    const second = device(null, end.port);
    attach(second, devices[end.position]);
    devices.push(second);
  }
  return devices;
}

/** @param {Status} status @param {number} columns @returns {{devices: Device[], rows: number}} */
export function layOut(status, columns) {
  const devices = wire(status);
  let rows = 0;

  /** Columns left of `floor` have cables that go further down.
   * @param {Device} first @param {number} start @param {number} floor @param {number} depth */
  function placeLine(first, start, floor, depth) {
    /** @type {Device | undefined} */
    let next = first;
    /** @type {Device[]} */
    const deferred = [];
    /** @param {Device[]} branches */
    const rightOf = (branches) => (branches.at(-1)?.parent?.column ?? floor - 1) + 1;
    for (let column = start; next; column = rightOf(deferred)) {
      const row = rows++;
      const end = Math.max(columns, column + SHORTEST_ROW);
      /** @type {Device[]} */
      const branches = [];
      for (; next && column < end; column++) {
        /** @type {Device} */
        const placed = Object.assign(next, { column, row, depth });
        next = placed.children.find((child) => child.port === ONWARD);
        if (next) next.route = column + 1 < end ? "beside" : "wrapped";
        const others = placed.children.filter((child) => child !== next).sort((a, b) => a.port - b.port);
        (column < columns / 3 ? deferred : branches).push(...others);
      }
      placeBranches(branches, rightOf(deferred), depth + 1);
    }
    placeBranches(deferred, floor, depth + 1);
  }

  /** @param {Device[]} branches @param {number} floor @param {number} depth */
  function placeBranches(branches, floor, depth) {
    for (let branch; (branch = branches.pop());) {
      const column = branch.parent?.column ?? 0;
      const waiting = branches.at(-1)?.parent;
      branch.route = waiting === branch.parent ? "elbow" : "below";
      placeLine(branch, branch.route === "elbow" ? column + 1 : column, waiting ? waiting.column + 1 : floor, depth);
    }
  }

  devices.filter((root) => !root.parent).forEach((root) => placeLine(root, 0, 0, 0));
  return { devices, rows };
}
