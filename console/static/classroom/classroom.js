// Puts the pages of a class together: the instructor's three, or a trainee's desk.

import { get, post } from "../shared/api.js";
import { button, el, fill } from "../shared/dom.js";
import { boardPage } from "./board/board.js";
import { buildPage } from "./build/build.js";
import { deskPage } from "./desk.js";
import { tell } from "./notice.js";
import { recordsPage } from "./records.js";

const me = await get("api/me");
const views =
  me.role === "instructor"
    ? { Class: boardPage(), Records: recordsPage(), Build: buildPage() }
    : { Desk: deskPage(me) };
const pages = Object.entries(views).map(([name, view]) => {
  const hash = `#${name.toLowerCase()}`;
  return { hash, tab: el("a", { href: hash }, name), ...view };
});

fill(
  document.querySelector("nav"),
  el("h1", "pumptwin class"),
  pages.length > 1 && pages.map((page) => page.tab),
  el("span.user.name", me.name),
  button("Log out", () => post("api/logout").finally(() => location.assign("/"))),
);
fill(
  document.querySelector("main"),
  pages.map((page) => page.node),
);

/** A plant's "Class" button leads to `#back`, which is the page that it was opened from. */
function show() {
  const [hash, detail] = (location.hash === "#back" ? (sessionStorage.page ?? "") : location.hash)
    .split(/\/(.*)/s)
    .map(decodeURIComponent);
  const shown = pages.find((page) => page.hash === hash) ?? pages[0];
  sessionStorage.page = shown.hash;
  for (const page of pages) {
    page.node.hidden = page !== shown;
    page.tab.ariaCurrent = page === shown ? "page" : null;
  }
  tell(null);
  shown.enter(detail);
}

addEventListener("hashchange", show);
show();
