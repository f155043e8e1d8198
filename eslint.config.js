import js from "@eslint/js";
import globals from "globals";
import specflat from "specflat/eslint";
import typescript from "typescript-eslint";

export default typescript.config(
  // Fixtures and snapshots are inputs and outputs of the compiler, some of them wrong on purpose.
  { ignores: ["dist", "fixtures", "snapshots", "**/*.generated.ts", "**/node_modules"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  { files: ["test/hosts/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.recommended],
    rules: {
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", ignoreRestSiblings: true },
      ],
      "@typescript-eslint/consistent-type-imports": "error",
    },
  },
  {
    files: ["src/**/*.ts", "transforms/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-unnecessary-type-assertion": "error",
    },
  },
  {
    files: ["src/compiler/**/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "AssignmentExpression[left.type='MemberExpression'] > :function.right",
          message:
            "V8 makes such a function in old space, where it keeps the whole compilation alive. Give it a name first.",
        },
      ],
    },
  },
  { files: ["examples/**"], extends: [specflat.configs.recommended] },
);
