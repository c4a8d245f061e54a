// Why? and Who can? ask about a permission or about console access, so choosing one clears the other.

import { on } from "./dom.js";

on("input", "#permission, #action", (chosen) => {
  const other = document.getElementById(chosen.id === "action" ? "permission" : "action");
  if (other instanceof HTMLInputElement || other instanceof HTMLSelectElement) other.value = "";
});
