// Looks after unsaved choices: marks them, asks before they are left, and takes them along through a list's searches and pages.
//
//   data-guarded          A form that shows its "Unsaved changes" mark, and asks before it is left with changes.
//   data-kept             Around a form that the server kept through a sign-in, and that is therefore unsaved.
//   data-discards         A link that leaves without asking and without the choices.
//   data-carries="NAME"   A form whose unsaved choices go along to other views of its list. The name is optional: any
//                         value of that field counts as an unsaved choice.

import { on } from "./dom.js";

/** @param {string} selector */
const forms = (selector) => [...document.querySelectorAll(selector)].filter((form) => form instanceof HTMLFormElement);

// A kept form is shown once, so its id is of no use to Back or a bookmark.
const here = new URL(location.href);
if (here.searchParams.has("kept")) {
  here.searchParams.delete("kept");
  history.replaceState(history.state, "", here);
}

for (const form of forms("form[data-guarded]")) {
  const state = () => JSON.stringify([...new FormData(form)]);
  // A form that comes back with a problem, or was kept, differs from what is stored.
  let saved = form.querySelector(".problems, .confirming") || form.closest("[data-kept]") ? "" : state();
  const mark = () => form.querySelector(".unsaved")?.toggleAttribute("hidden", state() === saved);
  mark();
  form.addEventListener("input", mark);
  form.addEventListener("submit", () => (saved = state()));
  on("click", "[data-discards]", () => (saved = state()));
  window.addEventListener("beforeunload", (event) => state() !== saved && event.preventDefault());
}

/**
 * If `target` is another view of a list that has unsaved choices, goes there by posting them with `carry`.
 * The server then shows that view with the choices, and saves nothing.
 * @param {Event} event The click or the submit that would go there without them.
 * @param {URL} target
 */
function carryTo(event, target) {
  const [form] = forms("form[data-carries]");
  if (!form || event.defaultPrevented || target.origin !== location.origin || target.pathname !== location.pathname) return;
  if (!form.querySelector(".unsaved:not([hidden])") && !new FormData(form).has(form.dataset.carries ?? "")) return;
  event.preventDefault();
  const button = Object.assign(document.createElement("button"), { name: "carry", value: "yes", formAction: target.href, formNoValidate: true, hidden: true });
  form.append(button);
  form.requestSubmit(button);
  button.remove();
}

document.addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest("main a[href]:not([href^='#'], [target], [data-discards])") : null;
  const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (link instanceof HTMLAnchorElement && !opensElsewhere) carryTo(event, new URL(link.href));
});

document.addEventListener("submit", (event) => {
  const filters = event.target;
  if (!(filters instanceof HTMLFormElement && filters.matches("main form.filters"))) return;
  const query = new URLSearchParams([...new FormData(filters)].map(([name, value]) => [name, String(value)]));
  carryTo(event, new URL(`?${query}`, filters.action));
});
