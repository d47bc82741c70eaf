import { h } from "../core/dom.js";
import { Watched } from "../core/watched.js";
import { field, textInput, whenTyped } from "./forms.js";
import { empty } from "./layout.js";
import { region } from "./region.js";
import { pager } from "./table.js";

const PAGE_SIZE = 6; // Plotly takes some tens of milliseconds for each chart, and a fleet may have 500 signals

/** Gives a function that shows named items as small charts, a page at a time, and keeps the page and the search. */
export function gallery(findLabel) {
  const place = new Watched({ page: 0, search: "" });
  const box = textInput(null, { type: "search", maxlength: 128 });
  whenTyped(box, () => place.set({ page: 0, search: box.value }));
  const finder = h("div", { class: "row" }, field(findLabel, box));

  /** `draw(item)` gives its `[note, chart]`. */
  return (items, draw) => {
    const isLong = items.length > PAGE_SIZE;
    const tile = (item) => {
      const [note, drawing] = draw(item);
      return h("div", {}, h("h3", {}, item.name), h("p", { class: "footnote" }, note), drawing);
    };
    const tiles = region([place], ({ page, search }) => {
      const found = items.filter(({ name }) => !isLong || name.toLowerCase().includes(search.toLowerCase()));
      if (!found.length) return empty("None has such a name");
      const at = page * PAGE_SIZE < found.length ? page : 0;
      return [
        h("div", { class: "gallery" }, found.slice(at * PAGE_SIZE, (at + 1) * PAGE_SIZE).map(tile)),
        pager(at, PAGE_SIZE, found.length, (to) => place.set({ page: to, search })),
      ];
    });
    return [isLong && finder, tiles];
  };
}
