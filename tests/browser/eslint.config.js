import js from "@eslint/js";
import globals from "globals";

const noSleeping = [
  "Identifier[name=/^(setTimeout|setInterval|waitForTimeout)$/]",
  "ImportDeclaration[source.value=/^(node:)?timers/]",
].map((selector) => ({ selector, message: "Wait for the condition itself, with waitUntil, shows or Playwright's clock." }));

export default [
  { ignores: ["static/vendor/"] },
  js.configs.recommended,
  { files: ["static/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } }, rules: { "no-restricted-syntax": ["error", ...noSleeping] } },
];
