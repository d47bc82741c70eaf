import { fleetPath, get } from "../../core/api.js";
import { selectChoice } from "../../widgets/forms.js";
import { card, empty } from "../../widgets/layout.js";
import { drawsOf, parameterView } from "../../widgets/parameters.js";
import { region } from "../../widgets/region.js";

const DRAWS = 4000;
const SCALES = [
  ["", "Your own units"],
  ["normalised", "Normalised"],
];

export function parametersTab(visit, { path, fleet, prediction }) {
  const chosen = visit.choice("scale", "");
  const content = region([prediction, chosen], async (known, choice) => {
    if (!known) return empty("No prediction yet", "The unit's parameters come with it.");
    const scale = choice ? "normalised" : "physical";
    const own = await get(`${path}/parameters`, { draws: DRAWS });
    if (!Object.keys(own[scale]).length)
      return empty("It has no parameters of its own", "Its prediction goes by its age.");
    const population = await get(`${fleetPath(fleet.value.name)}/fits/${own.fit}/population`, { draws: DRAWS });
    return parameterView(
      `Corner plot of the unit's ${scale} parameters`,
      own[scale],
      drawsOf(own[scale]),
      drawsOf(population[scale]),
    );
  });
  const about = "For specialists: what its own readings add to what the fleet taught. Plans do not need this.";
  return card({ title: "This unit's parameters", about, tools: selectChoice("Scale", chosen, SCALES) }, content);
}
