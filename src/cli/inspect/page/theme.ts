import { element, onClick } from "./dom.js";

const KEY = "specflat-theme";
const LABEL = "Switch between light and dark";

/** A browser may deny the page its storage. The theme then lasts until the page is left. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(localStorage);
  } catch {
    return;
  }
}

/** Applies the theme that was chosen last, and returns the button that switches it. */
export function themeButton(): HTMLElement {
  const { dataset } = document.documentElement;
  withStorage((storage) => {
    const saved = storage.getItem(KEY);
    if (saved) dataset.theme = saved;
  });
  const button = element("button", { id: "theme", title: LABEL, "aria-label": LABEL }, "◐");
  return onClick(button, () => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const theme = (dataset.theme ?? system) === "dark" ? "light" : "dark";
    dataset.theme = theme;
    withStorage((storage) => storage.setItem(KEY, theme));
  });
}
