// The stress ranges that a crack grows under, for Paris' law.

import { exact } from "../../core/format.js";
import { field, form, numberInput } from "../../widgets/forms.js";
import { card } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";

const blocksText = (blocks) =>
  blocks.length === 1
    ? exact(blocks[0].stress_range)
    : blocks.map(({ stress_range, cycles }) => `${exact(stress_range)} for ${exact(cycles)}`).join(", then ");

export function loadingCard({ fleet, unit, start, timeline, saveSettings, edited, words }) {
  /** From `cycle` on it has these `blocks`; or, with null, what it had before. */
  async function change(cycle, blocks) {
    await saveSettings(({ loading, later_loadings }) => {
      const later = later_loadings.filter(({ from_cycle }) => from_cycle !== cycle);
      if (cycle && blocks) later.push({ from_cycle: cycle, loading: blocks });
      return { loading: cycle ? loading : blocks, later_loadings: later };
    });
    await edited();
  }
  const withdraw = (cycle) => form({ action: "Withdraw", tone: "quiet", submit: () => change(cycle, null) });
  const ofFleet = () => `${exact(fleet.value.model.path.stress_range)}, the fleet's`;
  const columns = () => [
    ...timeline().columns(({ from_cycle }) => from_cycle, `From (${words.cycles})`),
    ["Stress range (MPa)", ({ loading }) => (loading ? blocksText(loading) : ofFleet())],
    ["", ({ from_cycle, loading }) => loading && withdraw(from_cycle), "number"],
  ];
  const loadings = unit.part(({ loading, later_loadings }) =>
    later_loadings[0]?.from_cycle === 0 ? later_loadings : [{ from_cycle: 0, loading }, ...later_loadings],
  );
  async function submit(entries, element) {
    await change(timeline().entered(entries), [{ stress_range: Number(entries.stress_range), cycles: 1 }]);
    element.reset();
  }
  return card(
    { title: "Loading", about: "Each holds until the next. A new one leaves the growth before it as it was." },
    region([loadings, start], (rows) => pagedTable(columns(), rows)),
    form(
      { action: "Set the loading", inline: true, submit },
      region([start], () => timeline().field("From", "From")),
      field("Stress range (MPa)", numberInput("stress_range", { min: 1e-9, required: true })),
    ),
  );
}
