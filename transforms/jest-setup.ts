export { setUp as default } from "./jest-suite.js";
