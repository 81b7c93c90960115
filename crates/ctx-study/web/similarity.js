// One similarity trial: a target, and two pictures to choose between.

import { element, nextFrame } from "./screens.js";

/** A pause before each trial, so that a double click answers only one. */
const GAP_MS = 250;

export const INSTRUCTIONS = `You will see a target, and two pictures under it.

Click the picture that is more like the target, or press the left or right arrow key. If neither is like it, choose the one that comes closer.`;

/**
 * @param {HTMLElement} display
 * @param {SimilarityDisplay} trial
 * @param {Pictures} pictures
 * @returns {Promise<Answer>}
 */
export async function compare(display, trial, pictures) {
  await new Promise((resolve) => setTimeout(resolve, GAP_MS));
  const sides = /** @type {const} */ (["left", "right"]);
  const buttons = sides.map((side) => element("button", { id: side, ariaLabel: side }, pictures[trial[side]]));
  const question = element("p", {}, "Which is more like the target?");
  const start = await nextFrame();
  display.append(element("div", { id: "similarity" }, element("p", {}, "Target"), pictures[trial.target], question, ...buttons));

  const listening = new AbortController();
  /** @type {string} */
  const answer = await new Promise((resolve) => {
    buttons.forEach((button) => button.addEventListener("click", () => resolve(button.id)));
    /** @param {KeyboardEvent} event */
    const pressed = ({ key, repeat }) => {
      if (!repeat && (key === "ArrowLeft" || key === "ArrowRight")) resolve(key.slice(5).toLowerCase());
    };
    addEventListener("keydown", pressed, { signal: listening.signal });
  });
  listening.abort();
  return { answer, rt_ms: Math.round(performance.now() - start) };
}
