// Requests, and who makes them. The token goes in a header and never in a cookie, so another site
// cannot make the browser send it.
import { redraw } from "./dom.js";

const TOKEN = "catena-token";

/** Undefined until the server has said.
 * @type {{session: Session | null | undefined, hasExpired: boolean}} */
export const user = { session: undefined, hasExpired: false };

/** @param {Session | null} session */
function become(session) {
  if (!session) localStorage.removeItem(TOKEN);
  user.session = session;
  redraw();
}

/** Throws an error with the server's message.
 * @param {string} route @param {RequestInit} init @returns {Promise<Response>} */
export async function request(route, init = {}) {
  const headers = { ...init.headers, Authorization: `Bearer ${localStorage.getItem(TOKEN) ?? ""}` };
  const response = await fetch(`api/${route}`, { ...init, headers }).catch((error) => {
    throw init.signal?.aborted ? error : new Error("Catena does not answer");
  });
  if (response.ok) return response;
  if (response.status === 401 && route !== "login") {
    user.hasExpired ||= !!user.session;
    become(null);
  }
  const body = await response.json().catch(() => null);
  throw new Error(body?.error?.message ?? `the server says ${response.status} ${response.statusText}`);
}

/** JavaScript would round a 64-bit value, so one that large stays the text that it came as.
 * @param {string} key @param {unknown} value @param {{source: string}} [context] */
function keepDigits(key, value, context) {
  const isLarge = key === "value" && Number.isInteger(value) && !Number.isSafeInteger(value);
  return isLarge ? (context?.source ?? `about ${value}`) : value;
}

/** @param {string} operation @param {object} args @param {AbortSignal} [signal] @returns {Promise<any>} */
export async function call(operation, args = {}, signal = undefined) {
  const response = await request(operation, { method: "POST", body: JSON.stringify(args), signal });
  return JSON.parse(await response.text(), keepDigits);
}

/** @param {{name: string, password: string} | {key: string}} proof */
export async function logIn(proof) {
  const { token, ...session } = await call("login", proof);
  localStorage.setItem(TOKEN, token);
  user.hasExpired = false;
  become(session);
}

export async function logOut() {
  const goodbye = call("logout");
  become(null); // at once, even if Catena does not answer
  await goodbye.catch(() => {});
}

export async function resumeSession() {
  const response = localStorage.getItem(TOKEN) && (await request("session").catch(() => null));
  user.session = response ? await response.json() : null;
  redraw();
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
