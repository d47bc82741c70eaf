// The service writes for programmers. This says the same to a planner.
//
// Its texts are reworded, not replaced, so every name and number stays, and a text that no phrase fits is
// shown as it came. tests/dashboard/test_messages.py holds the phrases against the texts in the source.

import { inWords, quoted } from "./format.js";
import { FILE_PHRASES } from "./phrases/files.js";
import { MODEL_PHRASES } from "./phrases/models.js";
import { REQUEST_PHRASES } from "./phrases/requests.js";
import { FIELDS, TERMS, TITLES } from "./phrases/terms.js";

/** Each is `[text or pattern, what to say instead]`, as for `replace`. */
export const PHRASES = [...FILE_PHRASES, ...MODEL_PHRASES, ...REQUEST_PHRASES];

// A sample of JSON, text in the page's quotes, or text in Python's. An apostrophe follows a letter.
const QUOTATION = /(\{[^{}]*\}|“[^”]*”|(?<![\p{L}\p{N}])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?![\p{L}\p{N}]))/u;

// A question about a file ends with the parameter that answers it. The page has buttons for that.
const ANSWER_BY_PARAMETER = / Set [a-z_]+(?: to .*)?\.$/s;

const reworded = (text, phrases) => phrases.reduce((said, [old, better]) => said.replace(old, better), text);

function requoted(quotation) {
  if (!/^['"]/.test(quotation)) return quotation;
  return quoted(quotation.slice(1, -1).replace(/\\(['"\\])/g, "$1"));
}

/** What is in quotes is the user's own, and a column may well be called RUL. */
const inPlainTerms = (text) =>
  text
    .split(QUOTATION)
    .map((piece, index) => (index % 2 ? requoted(piece) : reworded(piece, TERMS)))
    .join("");

/** A refused entry begins with its field: "archive_as: …". */
function withFieldLabels(text) {
  return text.replace(/(?<=^|\. )(?:\[\d+\]\.)?([a-z_]+)([.[][^\s:]*)?: (.)/g, (whole, field, inner, first) => {
    if (!Object.hasOwn(FIELDS, field)) return whole;
    return `${FIELDS[field]}${inner ? `, at ${quoted(inner.replace(/^\./, ""))}` : ""}: ${first.toLowerCase()}`;
  });
}

/** A warning, a problem, a job's error, a thrown error or a bare text, in a planner's words. */
export function plain(said) {
  const text = typeof said === "string" ? said : (said.message ?? said.detail);
  const isQuestion = (said.problem ?? said).code === "ambiguous_file";
  const kept = isQuestion ? text.replace(ANSWER_BY_PARAMETER, "") : text;
  return inPlainTerms(reworded(withFieldLabels(kept), PHRASES));
}

/** A heading for a warning's code. */
export const titleOf = (code) => (Object.hasOwn(TITLES, code) ? TITLES[code] : inWords(code));
