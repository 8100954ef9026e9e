import assert from "node:assert/strict";
import { test } from "node:test";
import { layOut } from "../../web/topology/layout.js";

function randomTree(seed) {
  const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
  const free = [[0, 0]];
  const slaves = Array.from({ length: 1 + below(80) }, (_, i) => {
    const [[parent, port]] = free.splice(below(3) ? -1 : below(free.length), 1);
    free.push([i + 1, 2], [i + 1, 3], [i + 1, 1]);
    return { position: i + 1, parent, parent_port: port };
  });
  return { slaves, columns: 1 + below(12) };
}

test("no two devices share a cell, and no cable runs through one", () => {
  for (let seed = 1; seed <= 500; seed++) {
    const { slaves, columns } = randomTree(seed);
    const { devices } = layOut({ slaves }, columns);
    const cells = new Set(devices.map(({ column, row }) => `${column},${row}`));
    assert.equal(cells.size, slaves.length + 1, `seed ${seed}`);
    for (const { parent, route, row } of devices)
      if (route === "below" || route === "elbow")
        for (let passed = parent.row + 1; passed < row; passed++)
          assert.ok(!cells.has(`${parent.column},${passed}`), `seed ${seed}`);
  }
});
