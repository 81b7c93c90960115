// Who sent the participant, and handing them back.

import { element } from "./screens.js";

const parameters = new URLSearchParams(location.search);
const TURK_ORIGINS = ["https://www.mturk.com", "https://workersandbox.mturk.com"];
const LOOPBACK = ["127.0.0.1", "localhost", "[::1]"];

/** Mechanical Turk shows the page to workers who have not yet accepted the HIT. */
export const isPreview = parameters.get("assignmentId") === "ASSIGNMENT_ID_NOT_AVAILABLE";

/** @returns {Identity | null} */
export function identity() {
  /** @type {[Identity["platform"], string, string, string][]} */
  const platforms = [
    ["prolific", "PROLIFIC_PID", "STUDY_ID", "SESSION_ID"],
    ["mturk", "workerId", "hitId", "assignmentId"],
    ["lab", "participant", "study", "session"],
  ];
  for (const [platform, ...names] of platforms) {
    const [id, study, session] = names.map((name) => parameters.get(name));
    // A placeholder that was not filled in would make everyone the same person.
    if (id && !/[{}]/.test(id)) return { platform, id, study, session };
  }
  return null;
}

/**
 * Where the form goes. It comes from the link, so only Mechanical Turk and a stand-in are believed.
 * @returns {string | null}
 */
function turkAddress() {
  try {
    const { origin, hostname, protocol } = new URL(parameters.get("turkSubmitTo") ?? "");
    const isStandIn = protocol === "http:" && LOOPBACK.includes(hostname) && LOOPBACK.includes(location.hostname);
    return TURK_ORIGINS.includes(origin) || isStandIn ? `${origin}/mturk/externalSubmit` : null;
  } catch {
    return null;
  }
}

/**
 * The link or form that completes the participant's submission, if their platform has one.
 * @param {Completion} completion
 * @returns {HTMLElement[]}
 */
export function handBack({ code, prolificUrl }) {
  const who = identity();
  if (who?.platform === "prolific") {
    const address = new URL(prolificUrl);
    address.searchParams.set("cc", code);
    return [element("a", { href: address.href, className: "jspsych-btn", id: "hand-back" }, "Return to Prolific")];
  }
  const action = turkAddress();
  if (who?.platform !== "mturk" || !action) return [];
  const fields = Object.entries({ assignmentId: who.session ?? "", code });
  const inputs = fields.map(([name, value]) => element("input", { type: "hidden", name, value }));
  const button = element("button", { className: "jspsych-btn", id: "hand-back" }, "Submit the HIT");
  return [element("form", { method: "post", action }, ...inputs, button)];
}
