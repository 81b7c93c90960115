// What the server sends, and the globals that jsPsych's browser builds define.

declare const jsPsychModule: typeof import("jspsych");
declare const jsPsychHtmlButtonResponse: typeof import("@jspsych/plugin-html-button-response").default;
declare const jsPsychVirtualChinrest: typeof import("@jspsych/plugin-virtual-chinrest").default;

type JsPsych = import("jspsych").JsPsych;
type Timeline = Parameters<JsPsych["run"]>[0];

interface Page {
  content: string;
  isMarkup: boolean;
}

interface Settings {
  id: string;
  kind: "naming" | "similarity";
  isUntimed?: boolean;
  distanceCm?: number | null;
  pages: { consent: Page; instructions: Page | null; debriefing: Page | null };
}

interface Identity {
  platform: "prolific" | "mturk" | "lab";
  id: string;
  study: string | null;
  session: string | null;
}

interface Completion {
  code: string;
  prolificUrl: string;
}

interface Progress {
  answered: number[];
  completion: Completion | null;
}

interface NamingDisplay {
  image: string;
  degrees: [number, number];
  box: [number, number, number, number];
  ms: [number, number, number] | null;
}

interface SimilarityDisplay {
  target: string;
  left: string;
  right: string;
}

interface Session extends Progress {
  trials: (NamingDisplay | SimilarityDisplay)[];
}

interface Answer {
  answer: string;
  rt_ms: number;
  shown?: { frames: number[] | null; ms: number[] | null; px_per_degree: number; scale: number };
}

/** Decoded pictures by their addresses. */
type Pictures = Record<string, HTMLImageElement>;
