import js from "@eslint/js";
import globals from "globals";

const jsPsych = { jsPsychModule: "readonly", jsPsychHtmlButtonResponse: "readonly", jsPsychVirtualChinrest: "readonly" };

export default [
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...jsPsych } } },
  { files: ["test/*.js"], languageOptions: { globals: globals.node } },
];
