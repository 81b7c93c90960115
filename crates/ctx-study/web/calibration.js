// Measuring the screen: its pixels in a degree, and its frames in a second.

import { nextFrame, withButtons } from "./screens.js";

/** Distances beyond these, in millimetres, come from pressing the key at the wrong moment. */
const PLAUSIBLE = [200, 1500];
const FRAMES_TIMED = 30;

/**
 * A card gives pixels per millimetre, and the blind spot the distance (Li, Joo, Yeatman and Reinecke, 2020).
 * @param {(timeline: Timeline) => Promise<Record<string, any>>} run Gives the last trial's data.
 * @param {number | null | undefined} distanceCm The distance, where the researcher fixes it.
 * @returns {Promise<number>}
 */
export async function pixelsPerDegree(run, distanceCm) {
  for (;;) {
    const data = await run([{ type: jsPsychVirtualChinrest, blindspot_reps: distanceCm ? 0 : 3 }]);
    const distance = distanceCm ? 10 * distanceCm : data.view_dist_mm;
    if (distanceCm || (distance >= PLAUSIBLE[0] && distance <= PLAUSIBLE[1])) {
      return (data.item_width_px / data.item_width_mm) * 2 * distance * Math.tan(Math.PI / 360);
    }
    await run([withButtons("That distance cannot be right. Please measure once more.", ["Continue"])]);
  }
}

/** @returns {Promise<number>} The median time between frames, in milliseconds. */
export async function frameInterval() {
  const intervals = [];
  for (let before = await nextFrame(); intervals.length < FRAMES_TIMED; ) {
    const now = await nextFrame();
    intervals.push(now - before);
    before = now;
  }
  // A browser that coarsens its clock may give a difference of zero.
  return Math.max(intervals.sort((a, b) => a - b)[FRAMES_TIMED / 2], 1);
}
