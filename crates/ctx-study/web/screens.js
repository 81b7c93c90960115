// The pieces that screens are made of.

/**
 * An element whose strings are text, never markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * One of the researcher's pages, or a text of ours. A blank line begins a paragraph.
 * @param {Page | string} page
 * @returns {HTMLElement}
 */
export function written(page) {
  const { content, isMarkup } = typeof page === "string" ? { content: page, isMarkup: false } : page;
  if (isMarkup) return element("div", { className: "page", innerHTML: content });
  const paragraphs = content.replace(/\r\n?/g, "\n").trim().split(/\n\s*\n/);
  return element("div", { className: "page" }, ...paragraphs.map((text) => element("p", {}, text)));
}

/**
 * A jsPsych trial that shows a page until one of its buttons is pressed.
 * @param {Page | string} page
 * @param {string[]} choices
 */
export function withButtons(page, choices) {
  return { type: jsPsychHtmlButtonResponse, stimulus: written(page).outerHTML, choices };
}

/** A jsPsych plugin whose trial is a function, which draws on the display and gives the data. */
export class Screen {
  static info = {
    name: "screen",
    version: "1",
    parameters: { run: { type: jsPsychModule.ParameterType.FUNCTION, default: undefined } },
    data: {},
  };

  /**
   * @param {HTMLElement} display
   * @param {{ run: (display: HTMLElement) => Promise<object | void> }} trial
   */
  async trial(display, { run }) {
    return (await run(display)) ?? {};
  }
}

/** @returns {Promise<number>} The time of the next frame. */
export function nextFrame() {
  return new Promise(requestAnimationFrame);
}
