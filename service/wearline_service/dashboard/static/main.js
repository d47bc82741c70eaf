// Shows the view that the URL names.

import { key } from "./core/api.js";
import { h } from "./core/dom.js";
import { Visit } from "./core/visit.js";
import { fleetView } from "./views/fleet/frame.js";
import { fleetsView } from "./views/fleets.js";
import { keyView } from "./views/key.js";
import { unitView } from "./views/unit/frame.js";
import { newFleetView } from "./views/upload/new-fleet.js";
import { empty, heading, problem, stack } from "./widgets/layout.js";

const ROUTES = [
  [/^\/?$/, fleetsView],
  [/^\/new$/, newFleetView],
  [/^\/fleets\/([^/]+)\/units\/([^/]+)(?:\/(readings|parameters))?$/, unitView],
  [/^\/fleets\/([^/]+)(?:\/(alerts|histories|backtest|model|comparison|upload|settings))?$/, fleetView],
];
const main = document.querySelector("main");
const outage = document.querySelector("#outage");
const forgetKey = document.querySelector("#forget-key");
let visit;

const wayBack = () => h("a", { href: "#/", class: "button" }, "Go to the fleets");

function viewAt(current) {
  const [pattern, view] = ROUTES.find(([each]) => each.test(current.path)) ?? [];
  if (!view) return [heading({ title: "No such page" }), empty("Nothing is at this address", null, wayBack())];
  const names = pattern.exec(current.path).slice(1);
  return view(current, ...names.map((name) => name && decodeURIComponent(name)));
}

function display(...content) {
  const onTabs = document.activeElement?.closest(".tabs");
  main.replaceChildren(stack(content));
  document.title = [main.querySelector("h1")?.textContent, "wearline"].filter(Boolean).join(" · ");
  (main.querySelector(onTabs ? "[aria-current]" : "[autofocus]") ?? main).focus({ preventScroll: true });
  window.scrollTo(0, 0);
}

function showFailure(error) {
  visit.end();
  if (error.status === 401) display(keyView(open));
  else display(heading({ title: "This page cannot be shown" }), problem(error), h("p", {}, wayBack()));
}

/** What is on the page stays, marked as out of date, unless the key or the fleet has gone. */
function showPollResult(error) {
  if ([401, 404].includes(error?.status)) return showFailure(error);
  outage.hidden = !error;
  if (error) outage.textContent = `${error.message} What you see may be out of date. Trying again…`;
}

async function open() {
  visit?.end();
  const current = new Visit(location.hash.slice(1), showPollResult);

  visit = current;
  main.ariaBusy = "true";
  outage.hidden = true;
  forgetKey.hidden = !key.get();
  try {
    const content = await viewAt(current);
    if (!current.ended) display(content);
  } catch (error) {
    if (!current.ended) showFailure(error);
  } finally {
    if (current === visit) main.ariaBusy = null;
  }
}

forgetKey.addEventListener("click", () => {
  key.forget();
  open();
});
window.addEventListener("hashchange", open);
open();
