// Puts the workbench together: its frame, its five steps and its keys.

import { el, fill, panel, setText } from "../shared/dom.js";
import { address, capital, isActive, jobs, offers, pollJobs, where } from "./desk.js";
import { checkPage } from "./pages/check.js";
import { readPage } from "./pages/read.js";
import { runPage } from "./pages/run.js";
import { setPage } from "./pages/set.js";
import { startPage } from "./pages/start.js";
import { link } from "./parts.js";

// A page is an async function of where the user is, and of a signal that says when they leave.
const PAGES = { start: startPage, check: checkPage, set: setPage, run: runPage, read: readPage };
const NEED_A_STUDY = ["check", "set"];

const $ = (selector) => document.querySelector(selector);

const tabs = Object.keys(PAGES).map((page, n) => ({
  page,
  node: el("a", el("kbd", { ariaHidden: true }, n + 1), capital(page)),
}));
const [studyName, activity] = [el("span.user.name"), el("span", { role: "status" })];
fill($("header"), el("h1", "pumptwin workbench"), activity, el("span.hint.name", offers.folder));
fill(
  $("nav"),
  tabs.map((tab) => tab.node),
  studyName,
);

let visit = new AbortController();

async function content(place, signal) {
  if (NEED_A_STUDY.includes(place.page) && !place.study) {
    return panel("No study is open", el("p", link("Start", address("start")), " lists them."));
  }
  try {
    return await (Object.hasOwn(PAGES, place.page) ? PAGES[place.page] : startPage)(place, signal);
  } catch (error) {
    return panel("This cannot be shown", el("p.problem", { role: "alert" }, error.message));
  }
}

async function show() {
  visit.abort();
  const [place, { signal }] = [where(), (visit = new AbortController())];
  for (const { page, node } of tabs) {
    node.href = address(page);
    node.ariaCurrent = page === place.page ? "page" : null;
  }
  setText(studyName, place.study ? `Study: ${place.study}` : "");
  document.title = [capital(place.page), place.study, "pumptwin"].filter(Boolean).join(" · ");
  fill($("main"), el("p.hint", "Reading…"));
  const node = await content(place, signal);
  if (signal.aborted) return;
  fill($("main"), node);
  ($("main .first-stop") ?? $("main .candidates button") ?? $("main")).focus();
}

jobs.addEventListener("change", () => {
  const count = jobs.list.filter(isActive).length;
  activity.className = jobs.offline ? "problem" : "value";
  const offline = "The workbench has stopped. Start it again with: pumptwin open";
  setText(activity, jobs.offline ? offline : count ? `${count} running` : "");
});

addEventListener("keydown", (event) => {
  const typing = event.target.matches("input, select, textarea");
  if (typing || event.ctrlKey || event.altKey || event.metaKey) return;
  tabs[event.key - 1]?.node.click();
});
// A file that is dropped beside its place must not take the browser away from the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", show);
await pollJobs();
show();
