// Talking to the server, which may be away for a while.

/** A reply that sending again would not change. */
export class Refusal extends Error {}

/**
 * Repeats `attempt` until it succeeds, and meanwhile tells the participant to wait.
 * @template T
 * @param {() => Promise<T>} attempt
 * @returns {Promise<T>}
 */
async function persistently(attempt) {
  const notice = /** @type {HTMLElement} */ (document.getElementById("trouble"));
  for (let failures = 0; ; failures += 1) {
    try {
      const result = await attempt();
      notice.hidden = true;
      return result;
    } catch (error) {
      if (error instanceof Refusal) throw error;
      notice.hidden = failures < 2;
      // Spread out, so that a server that comes back is not met by everyone at once.
      const pause = Math.min(250 * 2 ** failures, 4000) * (0.5 + Math.random());
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

/**
 * @param {string} address
 * @param {object} [body] Posted as JSON.
 * @returns {Promise<any>}
 */
export function request(address, body) {
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  return persistently(async () => {
    const reply = await fetch(address, { ...(body && post), signal: AbortSignal.timeout(20000) });
    if (reply.ok) return reply.json();
    const isPassing = reply.status >= 500 || reply.status === 429;
    throw new (isPassing ? Error : Refusal)(await reply.text());
  });
}

/**
 * Loads and decodes pictures, a few at a time.
 * @param {string[]} addresses
 * @param {(share: number) => void} report
 * @returns {Promise<Pictures>}
 */
export async function preload(addresses, report) {
  /** @type {Pictures} */
  const pictures = {};
  const waiting = [...new Set(addresses)];
  const total = waiting.length;
  const load = async () => {
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const address = next;
      pictures[address] = await persistently(async () => {
        const picture = Object.assign(new Image(), { src: address, alt: "", draggable: false });
        await picture.decode();
        return picture;
      });
      report(Object.keys(pictures).length / total);
    }
  };
  await Promise.all([load(), load(), load(), load()]);
  return pictures;
}

/**
 * A value that outlasts a reload, but not its tab: a lab's next participant starts afresh.
 * @param {string} key
 * @param {() => string | Promise<string>} make
 * @returns {Promise<string>}
 */
export async function remembered(key, make) {
  // A browser may deny storage to a page within a frame.
  /** @param {(storage: Storage) => string | null | void} use */
  const tentatively = (use) => {
    try {
      return use(sessionStorage);
    } catch {
      return null;
    }
  };
  const value = tentatively((storage) => storage.getItem(key)) || (await make());
  tentatively((storage) => storage.setItem(key, value));
  return value;
}

/** @returns {string} */
export function newToken() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
