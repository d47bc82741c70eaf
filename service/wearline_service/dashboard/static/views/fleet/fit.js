// What the model learned, and how well the learning went.

import { fleetPath, get } from "../../core/api.js";
import { dayAndTime } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { capitalised, inWords, number, percent } from "../../core/format.js";
import { plain, titleOf } from "../../core/messages.js";
import { card, disclosure, empty, footnote, link, notice, warnings } from "../../widgets/layout.js";
import { drawsOf, parameterView } from "../../widgets/parameters.js";
import { region } from "../../widgets/region.js";
import { shareBar, table } from "../../widgets/table.js";
import { endingsCard, fleetMaintenanceCard } from "./endings.js";
import { modelName, modelText } from "./models.js";
import { relianceCards } from "./reliance.js";

const DRAWS = 4000;
const DIAGNOSTICS = {
  failed_histories: "Histories that wore out",
  effective_histories: "Histories' worth of evidence",
  stray_readings: "Stray readings set aside",
  effective_draws: "Fewest effective draws",
  r_hat: "Worst R-hat (below 1.1 is settled)",
  history_effective_draws: "Fewest effective draws of a history",
  history_r_hat: "Worst R-hat of a history",
  history_tempering_steps: "Most tempering steps of a history",
  eq6_noise: "Monte Carlo variance of the fleet likelihood",
  piled_at_bounds: "Parameters piled at a bound",
  piled_hyperparameters: "Hyperparameters piled at a bound",
};

function diagnosticText(name, value) {
  if (name === "effective_draws") return number(Math.min(...Object.values(value)), 5);
  if (typeof value === "number") return number(value, Math.abs(value) < 1 ? 3 : 5);
  if (value instanceof Object) return (Array.isArray(value) ? value : Object.keys(value)).join(", ") || "None";
  return String(value);
}

function diagnosticsCard({
  diagnostics: { candidates, lives, sudden_failures, maintenance, ...rest },
  histories,
  direction,
  log_evidence,
}) {
  const known = Object.entries({ histories, direction, ...rest, log_evidence }).filter(([, value]) => value !== null);
  const item = ([name, value]) =>
    h("div", {}, h("dt", {}, DIAGNOSTICS[name] ?? inWords(name)), h("dd", {}, diagnosticText(name, value)));
  return card(
    { title: "Diagnostics", about: "For specialists. Whatever needs your attention is a warning at the top." },
    h("dl", { class: "facts" }, known.map(item)),
  );
}

function candidatesCard(candidates, members) {
  const weight = (stage) => [`Weight, ${stage} life`, ({ weights }) => shareBar(weights[stage]), "number"];
  const columns = [
    ["Goes by", ({ uses }) => capitalised(uses)],
    ["Typical miss", ({ left_out_error }) => percent(left_out_error), "number"],
    ...Object.keys(candidates[0].weights).map(weight),
  ];
  const about = "Each way of predicting is weighted by how well it did on histories that it had not seen.";
  const within = members.length > 1 && footnote(`These weights are within one way of predicting: ${members[0].uses}.`);
  return card({ title: "The blend", about }, table(columns, candidates), within);
}

const goesByAge = ({ model, diagnostics }) => model.path.kind === "fleet_curve" && !diagnostics.candidates;

async function content(fleet, id) {
  const { name } = fleet;
  const path = `${fleetPath(name)}/fits/${id}`;
  const [fit, samples, population] = await Promise.all([
    get(path),
    get(`${path}/samples`, { draws: DRAWS }),
    get(`${path}/population`, { draws: DRAWS }),
  ]);
  const tools = link(`${fleetPath(name)}/settings`, "Choose another model", { class: "button" });
  const normalised = fit.model.parameters ? " They are in θ = value / nominal." : "";
  return [
    warnings(fit.warnings),
    card(
      {
        title: goesByAge(fit) ? "Weibull analysis of the lives" : modelName(fit.model),
        about: `Learned on ${dayAndTime(fit.created_at)}`,
        tools,
      },
      h("p", {}, plain(fit.explanation)),
      disclosure("The model object, to get this very model again", h("pre", {}, modelText(fit.model))),
    ),
    relianceCards(fit, fleet),
    fit.diagnostics.lives && endingsCard(fit.diagnostics, fleet),
    fit.diagnostics.maintenance?.length > 0 && fleetMaintenanceCard(fit.diagnostics.maintenance, fleet),
    fit.diagnostics.candidates?.length > 0 && candidatesCard(fit.diagnostics.candidates, fit.leans_on.members),
    diagnosticsCard(fit),
    Object.keys(samples.draws).length > 0 &&
      card(
        {
          title: "The fleet's figures (hyperparameters)",
          about: `For specialists: what is typical, how much units differ, and how sure both are.${normalised}`,
        },
        parameterView("Corner plot of the hyperparameters", fit.hyperparameters, samples.draws),
      ),
    Object.keys(population.physical).length > 0 &&
      card(
        { title: "The parameters of a new unit", about: "Before any reading of it, in your own units." },
        parameterView("Corner plot of a new unit's parameters", population.physical, drawsOf(population.physical)),
        footnote("Each histogram shows one quantity, and each heat map two together."),
      ),
  ];
}

/** One line above the predictions, so that a poor fit does not pass unseen. Strays do no harm. */
export function fitWarnings(fleet, saidAlready = []) {
  const skipped = ["stray_readings", ...saidAlready];
  const path = fleetPath(fleet.value.name);
  return region(
    [fleet.part(({ fit }) => fit)],
    async (id) => {
      const all = id ? (await get(`${path}/fits/${id}`)).warnings : [];
      const codes = all.filter(({ code }) => !skipped.includes(code)).map(({ code }) => titleOf(code).toLowerCase());
      return (
        codes.length > 0 &&
        notice(
          "warning",
          `The model has warnings: ${[...new Set(codes)].join(", ")}`,
          link(`${path}/model`, "Read more"),
        )
      );
    },
    { quiet: true },
  );
}

export function fitTab(_visit, fleet) {
  return region([fleet.part(({ fit }) => fit)], (id) =>
    id
      ? content(fleet.value, id)
      : empty("Nothing learned yet", "The model learns as soon as the fleet has histories."),
  );
}
