// Line numbers, colours and completion for a textarea that holds SPARQL.

import { Offers } from "./offers.js";

const KEYWORDS = `SELECT CONSTRUCT DESCRIBE ASK PREFIX BASE FROM NAMED WHERE GRAPH OPTIONAL UNION MINUS
  FILTER EXISTS NOT IN BIND AS VALUES UNDEF DISTINCT REDUCED GROUP ORDER BY HAVING ASC DESC LIMIT OFFSET
  COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT SEPARATOR BOUND IF COALESCE STR LANG DATATYPE IRI STRLEN
  SUBSTR UCASE LCASE STRSTARTS STRENDS CONTAINS STRBEFORE STRAFTER CONCAT REGEX REPLACE ABS ROUND CEIL
  FLOOR YEAR MONTH DAY NOW`.split(/\s+/);

const KINDS = {
  comment: /#.*/,
  string: /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?/,
  iri: /<[^<>"{}|^`\\\s]*>/,
  variable: /[?$]\w+/,
  name: /\b[a-z][\w-]*:[\w-]*/,
  number: /\b\d+(?:\.\d+)?\b/,
  keyword: new RegExp(`\\b(?:${KEYWORDS.join("|")}|a|true|false)\\b`),
};
const TOKEN = new RegExp(Object.entries(KINDS).map(([kind, { source }]) => `(?<${kind}>${source})`).join("|"), "gi");
const MOST_OFFERS = 10;

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const kindOf = (token) => Object.keys(KINDS).find((kind) => token.groups[kind] !== undefined);

// Puts `text` in place of the selection, or of all from `start` to `end`.
export function insert(field, text, start = field.selectionStart, end = field.selectionEnd) {
  field.focus();
  field.setSelectionRange(start, end);
  // Unlike setRangeText, this can be undone.
  if (!document.execCommand("insertText", false, text)) {
    field.setRangeText(text, start, end, "end");
    field.dispatchEvent(new Event("input"));
  }
}

function coloured(text) {
  const pieces = document.createDocumentFragment();
  let done = 0;
  for (const token of text.matchAll(TOKEN)) {
    pieces.append(text.slice(done, token.index), element("span", { className: kindOf(token), textContent: token[0] }));
    done = token.index + token[0].length;
  }
  pieces.append(`${text.slice(done)}\n`);
  return pieces;
}

// The name or variable that is being typed, unless the caret is in a string, an IRI or a comment.
function wordBefore(field) {
  const before = field.value.slice(0, field.selectionStart);
  const last = [...before.matchAll(TOKEN)].at(-1);
  const isInside = last && last.index + last[0].length === before.length && ["comment", "string", "iri"].includes(kindOf(last));
  return isInside ? "" : before.split(/[^\w:?$-]/).at(-1);
}

// Those that start with the word come first. "usdm:label" also finds usdm:Activity-label.
function completions(word, names, text) {
  const wanted = word.toLowerCase();
  const [, prefix, rest] = wanted.match(/^([^:]*:|[?$]|)(.*)$/);
  const known = /^[?$]/.test(word) ? [...new Set(text.match(/[?$]\w+/g))] : [...names, ...KEYWORDS];
  const rank = (name) => (name.toLowerCase().startsWith(wanted) ? 0 : 1000) + name.length;
  return known
    .filter((name) => name.toLowerCase().startsWith(prefix) && name.toLowerCase().includes(rest, prefix.length))
    .sort((one, other) => rank(one) - rank(other));
}

// `names` are the classes, properties and prefixes to offer.
export function enhance(field, names) {
  const frame = element("div", { className: "code-field" });
  const painted = element("pre", { className: "painted", ariaHidden: true });
  const numbers = element("pre", { className: "line-numbers", ariaHidden: true });
  field.replaceWith(frame);
  frame.append(painted, numbers, field);
  let errorLine = Number(field.dataset.errorLine ?? 0);

  const offers = new Offers(field, frame, ({ text }) => {
    // The part of the old name that follows the caret is replaced too.
    const rest = text.endsWith(":") ? /^[\w-]*:?/ : /^[\w:-]*/;
    const end = field.selectionEnd + field.value.slice(field.selectionEnd).match(rest)[0].length;
    insert(field, text, field.selectionStart - wordBefore(field).length, end);
    if (!text.endsWith(":")) offers.show([]);
  });

  const follow = () => {
    painted.scrollTo(field.scrollLeft, field.scrollTop);
    numbers.scrollTop = field.scrollTop;
  };
  const paint = () => {
    painted.replaceChildren(coloured(field.value));
    numbers.textContent = field.value.split("\n").map((_, index) => index + 1).join("\n");
    if (errorLine) {
      const band = element("mark", { className: "error-line" });
      band.style.setProperty("--row", errorLine - 1);
      painted.prepend(band);
    }
    follow();
  };
  const goToError = () => {
    const before = field.value.split("\n").slice(0, errorLine - 1);
    const column = Number(field.dataset.errorColumn) - 1;
    const caret = before.reduce((sum, line) => sum + line.length + 1, column);
    const { lineHeight, fontSize } = getComputedStyle(field);
    field.setSelectionRange(caret, caret);
    field.focus({ preventScroll: true });
    field.scrollTop = errorLine * parseFloat(lineHeight) - field.clientHeight / 2;
    field.scrollLeft = column * parseFloat(fontSize) * 0.6 - field.clientWidth * 0.7;
  };
  const placeOffers = () => {
    const line = field.value.slice(0, field.selectionStart).split("\n");
    const { lineHeight, paddingTop, paddingLeft, fontSize } = getComputedStyle(field);
    const left = parseFloat(paddingLeft) + (line.at(-1).length - wordBefore(field).length) * parseFloat(fontSize) * 0.6;
    offers.list.style.top = `${parseFloat(paddingTop) + line.length * parseFloat(lineHeight) - field.scrollTop}px`;
    offers.list.style.left = `${Math.max(0, Math.min(left - field.scrollLeft - 12, frame.clientWidth - offers.list.offsetWidth))}px`;
  };
  const offer = (isAsked) => {
    const word = wordBefore(field);
    const found = isAsked || /^\w+:/.test(word) ? completions(word, names, field.value) : [];
    // After a whole name, Enter should start a new line.
    const shown = found.filter((name) => name !== word).slice(0, MOST_OFFERS);
    offers.show(shown.map((text) => ({ text })), isAsked || !found.includes(word));
    placeOffers();
  };

  field.addEventListener("input", () => {
    errorLine = 0;
    field.ariaInvalid = null;
    paint();
    offer(false);
  });
  field.addEventListener("scroll", follow);
  field.addEventListener("click", () => offers.show([]));
  field.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) field.form.requestSubmit();
    if (event.key === " " && event.ctrlKey) (event.preventDefault(), offer(true));
  });
  addEventListener("pageshow", () => (errorLine && goToError(), paint()));
  paint();
}
