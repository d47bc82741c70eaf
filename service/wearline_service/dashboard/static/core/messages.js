// The service writes for programmers. This says the same to a planner.

import { inWords } from "./format.js";

const textOf = (said) => (typeof said === "string" ? said : (said.message ?? said.detail));

/** A warning, a problem, a job's error or a thrown error, as text in a planner's words. */
export const plain = (said) => textOf(said).replaceAll("`", "");

/** A heading for a warning's code. */
export const titleOf = (code) => inWords(code);
