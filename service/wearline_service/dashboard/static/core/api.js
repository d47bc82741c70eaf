// The public API, which is all that the page uses.

const KEY = "wearline-key";

export const key = {
  get: () => sessionStorage.getItem(KEY),
  set: (text) => sessionStorage.setItem(KEY, text),
  forget: () => sessionStorage.removeItem(KEY),
};

/** A problem+json reply, with all its members. */
class Refusal extends Error {
  constructor(status, problem) {
    const detail = problem.detail ?? `The service could not do this (error ${status}).`;
    super(status === 403 ? `You are not allowed to do this. ${detail}` : detail);
    Object.assign(this, { status, problem });
  }
}

export const fleetPath = (fleet) => `/fleets/${encodeURIComponent(fleet)}`;
export const unitPath = (fleet, unit) => `${fleetPath(fleet)}/units/${encodeURIComponent(unit)}`;

async function send(method, path, query = {}, body = undefined) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined && value !== "");
  const search = new URLSearchParams(given.flatMap(([name, value]) => [value].flat().map((each) => [name, each])));
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = {
    ...(key.get() && { Authorization: `Bearer ${key.get()}` }),
    ...(isJson && { "Content-Type": "application/json" }),
  };
  const request = { method, headers, body: isJson ? JSON.stringify(body) : body };
  const reply = await fetch(`v1${path}${given.length ? `?${search}` : ""}`, request).catch(() => {
    throw new Error("The service cannot be reached.");
  });
  if (!reply.ok) throw new Refusal(reply.status, await reply.json().catch(() => ({})));
  const isPending = reply.status === 202 && reply.headers.has("Retry-After");
  if (isPending) throw new Refusal(202, { detail: "The prediction is under way." });
  return reply;
}

export const get = async (path, query) => (await send("GET", path, query)).json();
export const post = async (path, body, query) => (await send("POST", path, query, body)).json();
export const put = async (path, body) => (await send("PUT", path, {}, body)).json();
export const remove = (path) => send("DELETE", path);

export async function getAll(path, query) {
  let items = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, limit: 10_000, cursor });
    items = items.concat(page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

/** A plain link could not carry the key. */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await send("GET", path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
