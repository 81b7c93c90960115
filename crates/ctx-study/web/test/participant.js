// Takes a study in Chromium with scripted answers, and prints what it saw as JSON.
//
//   node test/participant.js SCRIPT.json
//
// The script has `url`, `answers` (by picture's address), and optionally `platform`, `reloadAfter`,
// `declines` and `screenshots` (a path that each screen's name is added to).

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { chromium } from "playwright-core";

const script = JSON.parse(readFileSync(process.argv[2], "utf8"));
const seen = { handedBack: null, requests: [], problems: [], ended: null };

// It stands in for both platforms, and like Mechanical Turk shows the study in a frame.
const platform = createServer(async (request, response) => {
  response.setHeader("content-type", "text/html");
  if (request.url.startsWith("/hit?")) {
    return response.end(`<body style="margin:0"><iframe name="hit" style="border:0;width:100vw;height:98vh" src="${script.url}${request.url.slice(4)}"></iframe>`);
  }
  if (request.url !== "/favicon.ico") seen.handedBack = `${request.method} ${request.url} ${await text(request)}`.trim();
  response.end("<p id='received'>Received</p>");
});
await once(platform.listen(script.platformPort ?? 0, "127.0.0.1"), "listening");
const standIn = `http://127.0.0.1:${platform.address().port}`;
const hit = (assignment) => `${standIn}/hit?hitId=H1&assignmentId=${assignment}&workerId=WORKER7&turkSubmitTo=${encodeURIComponent(standIn)}`;

const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
assert(executablePath, "chromium is not on the PATH");
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
page.setDefaultTimeout(60000);
page.on("pageerror", (error) => seen.problems.push(error.message));
page.on("console", (message) => message.type() === "error" && seen.problems.push(message.text()));
page.on("request", (request) => seen.requests.push(request.url()));

const shot = new Set();
async function screenshot(name) {
  if (script.screenshots && !shot.has(name)) await page.screenshot({ path: `${script.screenshots}-${name}.png` });
  shot.add(name);
}

const study = () => page.frame("hit") ?? page.mainFrame();

async function press(label, name) {
  const button = study().getByRole("button", { name: label });
  await button.waitFor();
  await screenshot(name);
  await button.click();
}

async function open(address) {
  const reply = page.waitForResponse((it) => it.url().endsWith("api/session"));
  await page.goto(address);
  return (await reply).json();
}

// A card of 342 pixels, so four to the millimetre, and a blind spot some 400 pixels out.
async function calibrate() {
  const handle = await study().locator("#jspsych-resize-handle").boundingBox();
  await page.mouse.move(handle.x + 10, handle.y + 10);
  await page.mouse.down();
  await page.mouse.move(handle.x + 56, handle.y + 10);
  await page.mouse.up();
  await press("correct size", "card");
  if (!script.blindSpot) return;
  for (let turn = 0; turn < 3; turn += 1) {
    await screenshot("blind-spot");
    await page.keyboard.press("Space");
    await study().waitForFunction(() => parseInt(document.getElementById("virtual-chinrest-circle").style.left) <= 470);
    await page.keyboard.press("Space");
  }
  await press("Yes", "distance");
}

// A screenshot takes longer than a glimpse, so the page's clock of frames is held for it.
async function photographPhases() {
  await study().evaluate(() => {
    const [real, held] = [requestAnimationFrame.bind(window), new Set(["blank"])];
    window.requestAnimationFrame = (callback) => {
      const phase = document.getElementById("screen")?.dataset.phase ?? "blank";
      if (held.has(phase)) return real(callback);
      held.add(phase);
      window.paused = { phase, resume: () => real(callback) };
    };
  });
  for (const phase of ["cross", "cue", "image"]) {
    while ((await study().evaluate(() => window.paused?.phase)) !== phase) await page.waitForTimeout(20);
    await screenshot(phase);
    await study().evaluate(() => window.paused.resume());
  }
}

async function answer(trial, position) {
  const stored = page.waitForResponse((it) => it.url().endsWith("api/trial"));
  if (trial.image) {
    const input = study().locator("#answer");
    await input.waitFor();
    await screenshot("answer");
    for (const refused of position === 0 ? ["", "two words", "cup!"] : []) {
      await input.fill(refused);
      await input.press("Enter");
      await study().getByText("Please type one word").waitFor();
    }
    await screenshot("refused");
    await input.fill(script.answers[trial.image]);
    await input.press("Enter");
  } else {
    const side = script.answers[trial.target];
    await study().locator(`#left img[src="${trial.left}"]`).waitFor();
    await screenshot("trial");
    await (position % 2 ? study().locator(`#${side}`).click() : page.keyboard.press(side === "left" ? "ArrowLeft" : "ArrowRight"));
  }
  assert((await stored).ok());
}

try {
  const addresses = { prolific: `${script.url}?PROLIFIC_PID=PID42&STUDY_ID=S1&SESSION_ID=X1`, mturk: hit("A1") };
  const address = addresses[script.platform] ?? script.url;
  if (script.platform === "mturk") {
    await page.goto(hit("ASSIGNMENT_ID_NOT_AVAILABLE"));
    await study().getByText("This is a preview").waitFor();
    await screenshot("preview");
  }
  assert.equal(await open(address), null);
  if (script.declines) {
    await press("I do not agree", "consent");
    await study().getByText("Nothing has been recorded").waitFor();
  } else {
    const seated = page.waitForResponse((it) => it.url().endsWith("api/session"));
    await press("I agree", "consent");
    const { trials } = await (await seated).json();
    if (trials[0].image) await calibrate();
    await press("Begin", "instructions");
    if (script.photographsPhases) await photographPhases();
    for (const [position, trial] of trials.entries()) {
      if (position === script.reloadAfter) {
        assert.equal((await open(address)).answered.length, position);
        await press("Go on", "resumed");
      }
      await answer(trial, position);
    }
    await study().locator("#code").waitFor();
  }
  await screenshot("end");
  seen.ended = await study().locator("#end").innerText();
  if (script.platform) {
    await study().locator("#hand-back").click();
    await study().locator("#received").waitFor();
  }
  console.log(JSON.stringify(seen));
} catch (error) {
  await screenshot("failure");
  console.error(seen.problems);
  throw error;
} finally {
  await browser.close();
  platform.close();
}
