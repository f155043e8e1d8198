export { tearDown as default } from "./jest-suite.js";
