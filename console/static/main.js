// Puts the console together: its frame, its pages and its keys.

import { acknowledgeFirst, alarmList } from "./frame/alarms.js";
import { approval } from "./frame/approval.js";
import { banner } from "./frame/banner.js";
import { briefing } from "./frame/briefing.js";
import { faceplate } from "./frame/faceplate.js";
import { fieldPanel } from "./frame/field.js";
import { pacing, step, togglePause } from "./frame/pacing.js";
import { debriefPage } from "./pages/debrief/debrief.js";
import { instructorPage } from "./pages/instructor/instructor.js";
import { journalPage } from "./pages/journal/journal.js";
import { mapPage } from "./pages/map/map.js";
import { overviewPage } from "./pages/overview/overview.js";
import { setpointsPage } from "./pages/setpoints/setpoints.js";
import { button, el, fill } from "./shared/dom.js";
import { command, isInstructor, poll, redraw, run, site, value, watch } from "./shared/run.js";

const $ = (selector) => document.querySelector(selector);

await poll();

const plate = faceplate();
const pages = Object.entries({
  Overview: overviewPage(plate.open),
  Map: mapPage(),
  Setpoints: setpointsPage(),
  Journal: journalPage(),
  Debrief: debriefPage(),
  ...(isInstructor && { Instructor: instructorPage() }),
}).map(([name, view], n) => {
  const hash = `#${name.toLowerCase()}`;
  const tab = el("a", { href: hash }, el("kbd", { ariaHidden: true }, n + 1), name);
  return { hash, tab, ...view };
});

const pace = pacing();
const sidePanels = [alarmList(), approval(), fieldPanel(), plate];
const always = [pace, banner($(".banner")), ...sidePanels];
const showBriefing = briefing();
const { name, role } = site.user;
const who = name === role || site.trainee ? name : `${name} (${role})`;
const title = site.title ?? "pumptwin";

fill($("header"), el("h1", { title }, title), pace.node);
fill(
  $("nav"),
  pages.map((page) => page.tab),
  el("span.user.name", isInstructor && site.trainee ? `The plant of ${site.trainee}` : who),
  site.trainee && button("Class", () => location.assign("../../#back")),
  button(site.briefing ? "Briefing" : "Keys", showBriefing),
  button("Log out", () => command("logout").then(() => location.assign("/"))),
);
fill(
  $("main"),
  pages.map((page) => page.node),
);
fill(
  $("aside"),
  sidePanels.map((view) => view.node),
);

let wasFinished = value("Sim.Finished");
watch(() => {
  if (site.briefing && value("Sim.Finished") && !wasFinished) location.hash = "#debrief";
  wasFinished = value("Sim.Finished");
  const shown = pages.find((page) => page.hash === location.hash) ?? pages[0];
  if (shown.node.hidden) shown.enter?.();
  for (const page of pages) {
    page.node.hidden = page !== shown;
    page.tab.ariaCurrent = page === shown ? "page" : null;
  }
  for (const view of [...always, shown]) view.update();
  const unanswered = run.state.alarms.filter((alarm) => !alarm.acknowledged).length;
  document.title = unanswered ? `(${unanswered}) ${title}` : title;
});

const KEYS = {
  a: acknowledgeFirst,
  b: showBriefing,
  p: togglePause,
  s: () => step(1),
  ...Object.fromEntries(pages.map((page, n) => [n + 1, () => page.tab.click()])),
};

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.altKey || event.metaKey || event.repeat || $("dialog[open]")) return;
  if (event.key === "Escape") plate.close();
  const typing = event.target.matches("select, input:not([type=checkbox], [type=range])");
  if (!typing) KEYS[event.key?.toLowerCase()]?.();
});
addEventListener("hashchange", redraw);
addEventListener("resize", redraw);
redraw();
