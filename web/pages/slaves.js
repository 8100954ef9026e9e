import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { badge, moodOf, Sieve, slaveLink, table } from "../lib/widgets.js";

/** @param {Slave} slave */
function row(slave) {
  const errors = slave.port_errors.reduce((sum, port) => sum + port.frame + port.physical + port.lost_links, 0);
  return [
    slaveLink(slave),
    badge(moodOf(slave), slave.state),
    slave.type,
    slave.description,
    slave.unit,
    slave.input_bits,
    slave.output_bits,
    count(errors),
  ];
}

/** @type {Page} */
export function slavesPage() {
  /** @type {Sieve<Slave>} */
  const sieve = new Sieve((slave) =>
    [slave.position, slave.name, slave.state, slave.type, slave.description, slave.unit].join(" "),
  );
  const headings = [
    "Slave",
    "State",
    "Type",
    "Description",
    "Sync unit",
    "#Input bits",
    "#Output bits",
    "#Port errors",
  ];
  return (status) => [
    h("h1", {}, "Slaves"),
    h(
      "div.card",
      {},
      sieve.view(status.slaves, (shown) => table(headings, shown.map(row))),
    ),
  ];
}
