// Numbers, times and names as text.

/** @param {number} value @param {number} digits */
export function hex(value, digits = 4) {
  return `0x${value.toString(16).toUpperCase().padStart(digits, "0")}`;
}

/** @param {number | undefined} value */
export function count(value) {
  return (value ?? 0).toLocaleString("en");
}

/** @param {number} us */
export function duration(us) {
  const [scale, unit] = Math.abs(us) >= 1e6 ? [1e6, "s"] : Math.abs(us) >= 1e3 ? [1e3, "ms"] : [1, "µs"];
  return `${Number((us / scale).toPrecision(3))} ${unit}`;
}

/** In the browser's time zone. @param {number} ms */
export function timeOfDay(ms) {
  return new Date(ms).toLocaleTimeString("en-GB");
}

/** Swedish has the order of ISO 8601. @param {number} ms */
export function dateAndTime(ms) {
  return new Date(ms).toLocaleString("sv");
}

/** @param {number} port */
export function portName(port) {
  return "ABCD"[port];
}

/** @param {{position: number, name: string}} slave */
export function slaveName(slave) {
  return `slave ${slave.position} (${slave.name})`;
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} text @param {number} length */
export function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** An f32 gets no more digits than it needs. @param {Variable["value"]} value @param {string} type */
export function valueText(value, type) {
  if (type === "f32" && typeof value === "number")
    for (let digits = 1; digits <= 9; digits++) {
      const short = Number(value.toPrecision(digits));
      if (Math.fround(short) === Math.fround(value)) return String(short);
    }
  return typeof value === "boolean" ? (value ? "1" : "0") : String(value);
}
