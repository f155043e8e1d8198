// node --import specflat/register
export * from "../src/loader/register.js";
