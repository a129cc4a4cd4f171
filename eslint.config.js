import js from "@eslint/js";
import globals from "globals";

const asMarkup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "createContextualFragment"];

export default [
  { ignores: [".venv/", "build/"] },
  js.configs.recommended,
  {
    files: ["firmware/meterport/www/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "max-len": ["error", { code: 120, ignorePattern: '^ +\\w+: "M' }],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...asMarkup.map((property) => ({ property, message: "Text stays text: build elements with h()." })),
      ],
      "no-restricted-globals": ["error", { name: "fetch", message: "Use request(): it makes one at a time." }],

      // What the bundler relies on.
      "no-inline-comments": "error",
      quotes: ["error", "double"],
      semi: "error",
      "no-restricted-syntax": [
        "error",
        "ExportDefaultDeclaration",
        "ImportNamespaceSpecifier",
        "TemplateLiteral TemplateLiteral",
      ],
    },
  },
];
