const recommended = require("@eslint/js").configs.recommended;
const globals = require("globals");

module.exports = [
  recommended,
  { files: ["**/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["**/*.cjs"], languageOptions: { globals: globals.node } },
];
