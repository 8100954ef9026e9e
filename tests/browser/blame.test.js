import assert from "node:assert/strict";
import { test } from "node:test";
import { causesOf } from "../../web/topology/blame.js";

const consequences = (...findings) => causesOf({ findings }).map((cause) => cause.consequences.length);

test("what a corrupting cable brings about is listed under it, past other causes", () => {
  const dropped = { kind: "state-dropped", consequence: true };
  assert.deepEqual(consequences({ kind: "frame-errors" }, { kind: "sdo-abort" }, dropped), [1, 0]);
});

test("an open ring is listed under the lost link before it", () => {
  const ring = { kind: "link-lost", consequence: true };
  assert.deepEqual(consequences({ kind: "wrong-device" }, { kind: "link-lost" }, ring), [0, 1]);
});
