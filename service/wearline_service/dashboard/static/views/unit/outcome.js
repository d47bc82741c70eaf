// How a history ended.

import { put, remove } from "../../core/api.js";
import { exact, inWords } from "../../core/format.js";
import { field, form, numberInput, numberOrNull, select } from "../../widgets/forms.js";
import { notice, warnings } from "../../widgets/layout.js";

export const OUTCOMES = [
  ["failed", "It failed"],
  ["removed", "It was removed unfailed"],
];

export const outcomeText = ({ outcome, ended_at }) =>
  outcome ? `${inWords(outcome)} at ${exact(ended_at)}` : "Not stated";

async function withdraw(path) {
  await remove(`${path}/outcome`).catch((error) => {
    if (error.problem?.code !== "outcome_not_found") throw error;
  });
  return { warnings: [] };
}

/** Gives, corrects or withdraws the outcome of the `history` at `path`. */
export function outcomeForm({ path, history, words, edited }) {
  async function submit({ outcome, cycle }) {
    const saved = outcome
      ? await put(`${path}/outcome`, { outcome, cycle: numberOrNull(cycle) })
      : await withdraw(path);
    await edited();
    return [notice("info", "Saved", `${outcomeText(saved)}. The model learns from it.`), warnings(saved.warnings)];
  }
  return form(
    { action: "Save the outcome", inline: true, submit },
    field("Outcome", select("outcome", [...OUTCOMES, ["", "Not stated"]], history.outcome ?? "failed")),
    field(
      `At (${words.cycles})`,
      numberInput("cycle", { min: 0, value: history.ended_at, placeholder: "Its last age" }),
    ),
  );
}
