// One naming trial: a cross, a cue, the picture, a blank, and one typed word.

import { element, nextFrame } from "./screens.js";

const BLANK_MS = 100;
/** The published sizes, in degrees: the cross's length and thickness, and the box's line. */
const [CROSS, CROSS_LINE, BOX_LINE] = [29 / 31.2, 3 / 31.2, 2 / 31.2];
/** The room under an untimed picture, as in the style sheet. */
const FORM_HEIGHT = 110;

export const TIMED_INSTRUCTIONS = `Look at the cross. It moves, and a box shows where an object will be. The picture then appears for a moment.

Type one word for the object in the box, and press Enter. If you are not sure, guess.

Please stay at the same distance from the screen throughout.`;

export const UNTIMED_INSTRUCTIONS = `Each picture has an object in a red box. Take your time.

Type one word for that object, and press Enter.`;

/**
 * A canvas over the window, with the picture's place on it, and a way to draw each phase.
 * @param {NamingDisplay} trial
 * @param {HTMLImageElement} picture
 * @param {number} pxPerDegree
 */
function stage(trial, picture, pxPerDegree) {
  const [width, height] = [innerWidth, innerHeight];
  const canvas = element("canvas", { id: "screen", width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.imageSmoothingQuality = "high";
  const room = height - (trial.ms ? 0 : FORM_HEIGHT);
  const scale = Math.max(0, Math.min(1, width / pxPerDegree / trial.degrees[0], room / pxPerDegree / trial.degrees[1]));
  const degree = scale * pxPerDegree;
  const [across, down] = trial.degrees.map((side) => side * degree);
  const [left, top] = [(width - across) / 2, (room - down) / 2];
  const [x, y, w, h] = [left + trial.box[0] * across, top + trial.box[1] * down, trial.box[2] * across, trial.box[3] * down];

  /** @type {(x: number, y: number) => void} */
  const cross = (x, y) => {
    const [long, thick] = [CROSS * degree, CROSS_LINE * degree];
    pen.fillRect(x - long / 2, y - thick / 2, long, thick);
    pen.fillRect(x - thick / 2, y - long / 2, thick, long);
  };
  /** @type {(colour: string) => void} */
  const box = (colour) => {
    [pen.strokeStyle, pen.lineWidth] = [colour, Math.max(1, BOX_LINE * degree)];
    pen.strokeRect(x, y, w, h);
  };
  /** @param {string} phase */
  const draw = (phase) => {
    pen.clearRect(0, 0, width, height);
    if (phase === "cross") {
      cross(width / 2, height / 2);
    } else if (phase === "cue") {
      cross(x + w / 2, y + h / 2);
      box("black");
    } else if (phase === "image") {
      pen.drawImage(picture, left, top, across, down);
      box("red");
    }
    canvas.dataset.phase = phase;
  };
  return { canvas, scale, draw };
}

/**
 * Asks for one word, and refuses anything but letters.
 * @param {HTMLElement} display
 * @param {string} className
 * @returns {Promise<string>}
 */
function word(display, className) {
  const input = element("input", { id: "answer", autocomplete: "off", spellcheck: false, maxLength: 40 });
  const hint = element("p", { role: "alert" });
  const label = element("label", {}, "What was the object?", input);
  const form = element("form", { id: "naming", className }, element("p", {}), label, element("button", { className: "jspsych-btn" }, "Next"), hint);
  display.append(form);
  input.focus();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const answer = input.value.trim();
      if (/^[\p{L}\p{M}]+$/u.test(answer)) resolve(answer);
      else hint.textContent = "Please type one word, without spaces, digits or punctuation.";
    });
  });
}

/**
 * @param {HTMLElement} display
 * @param {NamingDisplay} trial
 * @param {Pictures} pictures
 * @param {{ pxPerDegree: number, frameMs: number }} screen
 * @returns {Promise<Answer>}
 */
export async function name(display, trial, pictures, { pxPerDegree, frameMs }) {
  const { canvas, scale, draw } = stage(trial, pictures[trial.image], pxPerDegree);
  // Drawn once unseen, so that decoding and uploading it do not eat into its frames.
  draw("image");
  canvas.getContext("2d")?.getImageData(0, 0, 1, 1);
  draw("blank");
  display.append(canvas);
  const start = await nextFrame();
  const frames = trial.ms && [...trial.ms, BLANK_MS].map((ms) => Math.max(1, Math.round(ms / frameMs)));
  const ms = [];
  let onset = start;
  for (const [at, count] of (frames ?? []).entries()) {
    draw(["cross", "cue", "image", "blank"][at]);
    let now = onset;
    for (let frame = 0; frame < count; frame += 1) now = await nextFrame();
    ms.push(Math.round(10 * (now - onset)) / 10);
    onset = now;
  }
  if (frames) {
    canvas.remove();
  } else {
    canvas.className = "untimed";
    draw("image");
  }
  const answer = await word(display, canvas.className);
  const shown = { frames: frames && frames.slice(0, 3), ms: frames && ms.slice(0, 3), px_per_degree: pxPerDegree, scale };
  return { answer, rt_ms: Math.round(performance.now() - start), shown };
}
