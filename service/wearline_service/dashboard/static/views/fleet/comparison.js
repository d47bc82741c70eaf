import { fleetPath, put } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { number } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { field, form, tick } from "../../widgets/forms.js";
import { badge, card, disclosure, empty, footnote, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { reportAge, reports } from "../../widgets/report.js";
import { table } from "../../widgets/table.js";
import { SCORE_COLUMNS, SCORE_NOTE } from "./backtest.js";
import { modelBox, modelName, parseModel, READY_MODELS } from "./models.js";
import { settingsOf } from "./settings.js";

function candidatesForm(present, start) {
  const offered = new Map(READY_MODELS.map((model) => [modelName(model), model]));
  if (present !== "auto") offered.set("Present model", present);
  const ticked = ["Automatic", present === "auto" ? "Linear" : "Present model"];
  const ticks = [...offered.keys()].map((name) => tick(name, name, ticked.includes(name)));
  function submit({ own, ...chosen }) {
    const models = Object.fromEntries(Object.keys(chosen).map((name) => [name, offered.get(name)]));
    if (own.trim()) models["Your own"] = parseModel(own);
    if (!Object.keys(models).length) throw new Error("Tick at least one model.");
    return start({ models });
  }
  const hint = "One with published figures (a prior) is scored by those, against what the fleet teaches.";
  return form(
    { action: "Compare", submit },
    h("div", { class: "row", role: "group", "aria-label": "Models" }, ticks),
    disclosure("Add a model of your own", field("Model object (JSON)", modelBox("own", ""), hint)),
  );
}

function results(report, fleet) {
  const groups = new Set(report.models.map((each) => each.evidence_group).filter((group) => group !== null));
  const evidence = (each) => [
    number(each.log_evidence, 5),
    groups.size > 1 && each.evidence_group !== null && badge(`Group ${each.evidence_group}`),
  ];
  function use({ model, scores }) {
    if (JSON.stringify(model) === JSON.stringify(fleet.value.model)) return badge("In use");
    const submit = () => put(fleetPath(fleet.value.name), { ...settingsOf(fleet.value), model }).then(fleet.refresh);
    return scores && form({ action: "Use", tone: "", submit });
  }
  return card(
    {
      title: "Side by side",
      about: "The lowest score is best, provided that its likely range held about 9 times in 10.",
    },
    table(
      [
        ["Model", ({ name }) => [name, name === report.best && badge("Best", "info")], "name"],
        ...SCORE_COLUMNS,
        groups.size > 0 && ["Log evidence", evidence, "number"],
        ["", use, "number"],
      ],
      report.models,
    ),
    report.models.map(({ name, error }) => error && notice("warning", name, plain(error))),
    warnings(report.warnings ?? []),
    footnote(SCORE_NOTE),
    disclosure("How they were tested", h("p", { class: "muted" }, plain(report.explanation))),
    reportAge(report),
  );
}

export async function comparisonTab(visit, fleet) {
  if (fleet.value.threshold === null)
    return empty(
      "There is only one model for this fleet",
      "The others follow readings to a threshold, and it has none.",
    );
  const comparisons = await reports(visit, `${fleetPath(fleet.value.name)}/comparisons`, "comparison");
  const about = "Each model is backtested on this fleet's histories. All but the automatic one can take minutes.";
  return [
    card(
      { title: "Which model predicts best?", about },
      candidatesForm(fleet.value.model, comparisons.start),
      comparisons.status,
    ),
    region(
      [comparisons.latestId, fleet.part(({ fit, model }) => [fit, model])],
      async (id) => id && results(await comparisons.read(id), fleet),
    ),
  ];
}
