// The part of a fleet's settings that says how each operating condition speeds wear.

import { h } from "../../core/dom.js";
import { LAWS } from "../../core/format.js";
import { cellOf, entered, entryName } from "../../widgets/channels.js";
import { field, fields, select } from "../../widgets/forms.js";
import { footnote } from "../../widgets/layout.js";

/** For the conditions that the fleet has seen, and any whose law was `stated` ahead of its data. */
export function lawFields(seen, stated) {
  const kinds = new Map([...Object.keys(stated).map((name) => [name]), ...seen.map(({ name, kind }) => [name, kind])]);
  const lawField = ([name, kind]) => {
    const law = cellOf(stated, name)?.law;
    const suited = Object.entries(LAWS).filter(([each]) => kind !== "category" || each === "none" || each === law);
    return field(name, select(entryName("law", name), [["", "As the histories show"], ...suited], law));
  };
  const title = "How operating conditions speed wear";
  return (
    kinds.size > 0 &&
    h(
      "div",
      { class: "group", role: "group", "aria-label": title },
      h("h3", {}, title),
      footnote("Choose a law if you know it. It matters most outside the range that the histories saw."),
      fields([...kinds].map(lawField)),
    )
  );
}

export const enteredLaws = (entries) => entered(entries, "law", (law) => ({ law }));
