// A life under other operating conditions, beside the present one: a live unit's, or a new unit's.

import { post } from "../../core/api.js";
import { date } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { DUE_RISK, interval, life, number, percent, quantile, quantileDate } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { cellOf, enteredConditions, entryName } from "../../widgets/channels.js";
import { field, form, numberInput, select } from "../../widgets/forms.js";
import { card, figures, footnote, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";

const WAIT_SECONDS = 30;

/** The URL holds the scenario as JSON, and anyone may have edited it. */
function parsed(text) {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}

function conditionField({ name, kind, law, low, high, categories }, chosen) {
  const [control, value] = [entryName("condition", name), cellOf(chosen, name)];
  const noEffect = law ? "" : "No effect is known.";
  if (kind === "category") {
    const options = [["", "As assumed"], ...categories.map((each) => [each, each])];
    return field(name, select(control, options, value), noEffect);
  }
  const seen = low === high ? `only ${number(low)}` : `${number(low)} to ${number(high)}`;
  return field(name, numberInput(control, { value, placeholder: "As assumed" }), `Seen: ${seen}. ${noEffect}`);
}

function sideBySide(present, scenario, words) {
  const dueDate = (rul) => quantileDate(rul, DUE_RISK);
  const due = (rul) => (dueDate(rul) ? ` from its last reading; due ${date(dueDate(rul), words.clock)}` : "");
  const figure = (label, rul) => ({
    label,
    value: life(quantile(rul, 0.5)),
    unit: quantile(rul, 0.5) !== null && words.cycles,
    note: `likely ${interval(quantile(rul, 0.05), quantile(rul, 0.95))}${due(rul)}`,
  });
  const [before, after] = [present, scenario].map((rul) => quantile(rul, 0.5));
  const change = before > 0 && after !== null ? Math.round(100 * (after / before - 1)) / 100 : null;
  const way = change !== 0 && (change < 0 ? "shorter" : "longer");
  return figures(
    figure("As things are", present),
    figure("In this scenario", scenario),
    change !== null && {
      label: "Difference",
      value: percent(Math.abs(change)),
      unit: way,
      note: "between the best guesses",
    },
  );
}

/** It is there only while the fleet's fit has conditions. `path` is the unit's or the fleet's, and `present()` gives
 * its life with no scenario, which changes with `basis`. */
export function whatIfCard(visit, { path, reliance, channels, basis, present, words, about }) {
  const choice = visit.choice("if", "");
  async function outcome(text) {
    const conditions = parsed(text);
    if (!Object.keys(conditions).length)
      return footnote("Enter one or more. Nothing is stored, and no prediction changes.");
    const asked = post(`${path}/scenarios`, { conditions }, { wait: WAIT_SECONDS });
    const [now, scenario] = await Promise.all([present(), asked]);
    return [
      sideBySide(now, scenario, words),
      warnings(scenario.warnings),
      scenario.future && footnote(plain(scenario.future)),
    ];
  }
  const known = reliance.part(({ conditions }) =>
    conditions.map(({ name, kind, law, low, high }) => ({ name, kind, law, low, high })),
  );
  const categories = channels.part(({ conditions }) => conditions.map(({ name, categories }) => [name, categories]));
  function controls(conditions, listed) {
    const byName = new Map(listed);
    const chosen = parsed(choice.value);
    const items = conditions.map((each) =>
      conditionField({ ...each, categories: byName.get(each.name) ?? [] }, chosen),
    );
    function submit(entries) {
      const scenario = enteredConditions(entries, conditions);
      choice.set(Object.keys(scenario).length ? JSON.stringify(scenario) : "");
    }
    return form({ action: "Work it out", submit }, h("div", { class: "fields compact" }, items));
  }
  return region(
    [known.part(({ length }) => length > 0)],
    (any) =>
      any &&
      card(
        { title: "What if?", about },
        region([known, categories], controls),
        // A region of its own for each scenario, so that an earlier one's figures never stand under newer entries.
        region([choice], (text) => region([basis], () => text === choice.value && outcome(text))),
      ),
  );
}
