export const run = () => 0;
