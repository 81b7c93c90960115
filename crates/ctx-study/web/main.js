// A participant's way through a study, from consent to the completion code.

import { newToken, preload, remembered, request } from "./api.js";
import { frameInterval, pixelsPerDegree } from "./calibration.js";
import { TIMED_INSTRUCTIONS, UNTIMED_INSTRUCTIONS, name } from "./naming.js";
import { handBack, identity, isPreview } from "./platform.js";
import { Screen, element, withButtons, written } from "./screens.js";
import { INSTRUCTIONS, compare } from "./similarity.js";

const root = /** @type {HTMLElement} */ (document.getElementById("study"));

/**
 * Runs a jsPsych timeline, and gives the data of its last trial.
 * @param {Timeline} timeline
 * @returns {Promise<Record<string, any>>}
 */
async function run(timeline) {
  root.replaceChildren();
  const jsPsych = jsPsychModule.initJsPsych({ display_element: root });
  await jsPsych.run(timeline);
  return jsPsych.data.get().last(1).values()[0];
}

/** @param {(Node | string)[]} content The last screen. */
function end(...content) {
  document.body.classList.remove("testing");
  root.className = "jspsych-display-element";
  root.replaceChildren(element("div", { className: "jspsych-content", id: "end" }, ...content));
}

/**
 * @param {Settings} settings
 * @returns {Page | string}
 */
function instructions({ pages, kind, isUntimed }) {
  return pages.instructions ?? (kind === "similarity" ? INSTRUCTIONS : isUntimed ? UNTIMED_INSTRUCTIONS : TIMED_INSTRUCTIONS);
}

/**
 * Shows the trials that are not yet stored. Each is stored before the next begins.
 * @param {Settings} settings
 * @param {Session} session
 * @param {string} token
 * @returns {Promise<Progress>}
 */
async function work(settings, session, token) {
  const left = [...session.trials.entries()].filter(([position]) => !session.answered.includes(position));
  const addresses = left.flatMap(([, trial]) => ("image" in trial ? [trial.image] : [trial.target, trial.left, trial.right]));
  const bar = element("progress", { value: 0 });
  end(written("Loading the pictures…"), bar);
  const pictures = await preload(addresses, (share) => (bar.value = share));

  const screen = { pxPerDegree: 0, frameMs: 0 };
  if (settings.kind === "naming") {
    const measure = async () => String(await pixelsPerDegree(run, settings.distanceCm));
    screen.pxPerDegree = Number(await remembered(`${token} ${devicePixelRatio}`, measure));
  }
  await run([withButtons(instructions(settings), [session.answered.length > 0 ? "Go on" : "Begin"])]);
  document.body.classList.add("testing");
  root.replaceChildren();
  screen.frameMs = await frameInterval();

  /** @type {Progress} */
  let progress = session;
  const timeline = left.map(([position, trial]) => ({
    type: Screen,
    /** @param {HTMLElement} display */
    run: async (display) => {
      const answer = await ("image" in trial ? name(display, trial, pictures, screen) : compare(display, trial, pictures));
      display.replaceChildren();
      progress = await request("api/trial", { token, position, ...answer });
    },
  }));
  await run(timeline);
  return progress;
}

async function main() {
  /** @type {Settings} */
  const settings = await request("settings.json");
  if (isPreview) return end(written(instructions(settings)), written("This is a preview. Accept the HIT to take part."));
  const who = identity();
  const token = await remembered(`${settings.id} ${who?.id}`, newToken);
  /** @type {(consented: boolean) => Promise<Session | null>} */
  const arrive = (consented) => request("api/session", { token, identity: who, consented });

  let session = await arrive(false);
  if (!session) {
    const { response } = await run([withButtons(settings.pages.consent, ["I agree", "I do not agree"])]);
    session = response === 0 ? await arrive(true) : null;
  }
  if (!session) return end(written("Nothing has been recorded. You can close this page."));
  const { completion } = session.completion ? session : await work(settings, session, token);
  if (!completion) throw new Error("Some answers were not stored. Please reload this page.");
  const code = element("p", {}, "Your completion code is ", element("span", { className: "code", id: "code" }, completion.code));
  end(written(settings.pages.debriefing ?? "That was all. Thank you for taking part."), code, ...handBack(completion));
}

/** @param {unknown} error */
function fail(error) {
  end(written(`The study cannot go on.\n\n${error instanceof Error ? error.message : error}`));
}

// jsPsych hears keys only within `root`, and a button that goes when it is pressed takes the focus along.
root.addEventListener("click", () => document.activeElement === document.body && root.focus({ preventScroll: true }));
// jsPsych does not pass a plugin's failure on to `run`.
addEventListener("unhandledrejection", ({ reason }) => fail(reason));
main().catch(fail);
