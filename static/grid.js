// Filters the grid of a member's direct permissions in the browser, when the whole catalog is in the page.
// Hidden rows stay in their form, and so keep their unsaved choices.

import { hasWords, searchWords } from "./search.js";

/** @param {HTMLFormElement} filters */
async function filterRows(filters) {
  const typed = String(new FormData(filters).get("q"));
  const words = await searchWords(typed);
  const values = new FormData(filters);
  if (typed !== values.get("q")) return;
  const module = values.get("module");
  for (const section of document.querySelectorAll("[data-module]")) {
    const isChosen = !module || section.getAttribute("data-module") === module;
    for (const row of section.querySelectorAll("tr")) {
      row.hidden = !isChosen || !hasWords(row, row.cells[0].textContent, words);
    }
    section.toggleAttribute("hidden", !section.querySelector("tr:not([hidden])"));
  }
  document.querySelector("#no-rows")?.toggleAttribute("hidden", Boolean(document.querySelector("[data-module]:not([hidden])")));
  noteHiddenChanges();
}

/** The changes in hidden rows are still saved, so the page must say that there are some. */
function noteHiddenChanges() {
  const hidden = [...document.querySelectorAll("tr[data-permission][hidden]")];
  const changed = hidden.filter((row) => row.querySelector(":checked")?.getAttribute("value") !== row.querySelector("[type=hidden]")?.getAttribute("value")).length;
  const note = document.querySelector("#changed-and-hidden");
  note?.replaceChildren(`Saving will include ${changed} ${changed === 1 ? "change" : "changes"} that the filter hides.`);
  note?.toggleAttribute("hidden", changed === 0);
}

const filters = document.querySelector("form[data-filters-rows]");
if (filters instanceof HTMLFormElement) {
  filters.querySelector("button")?.remove();
  filters.addEventListener("submit", (event) => event.preventDefault());
  filters.addEventListener("input", () => filterRows(filters));
}
