import js from "@eslint/js";
import globals from "globals";
import specflat from "specflat/eslint";
import typescript from "typescript-eslint";

// One statement does one thing.
const PACKED_EXPRESSIONS = [
  { selector: "SequenceExpression", message: "Write each expression as a statement of its own." },
  {
    selector: ":not(ExpressionStatement, ForStatement) > AssignmentExpression",
    message: "Assign in a statement of its own, and then use the variable.",
  },
  {
    selector: "ForStatement > AssignmentExpression.test",
    message: "Assign in a statement of its own, and then test the variable.",
  },
  {
    selector: "ConditionalExpression ConditionalExpression:not(ConditionalExpression :function *)",
    message: "Use if statements, or give the inner choice a name.",
  },
];

export default typescript.config(
  // Fixtures and snapshots are inputs and outputs of the compiler, some of them wrong on purpose.
  { ignores: ["dist", "fixtures", "snapshots", "**/*.generated.ts", "**/node_modules"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      "no-restricted-syntax": ["error", ...PACKED_EXPRESSIONS],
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
        ...PACKED_EXPRESSIONS,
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
