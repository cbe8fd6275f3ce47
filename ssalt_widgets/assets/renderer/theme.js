// Figures are designed on white. This fits their colours and sizes to the page that shows them.

const PALE = 28; // a colour with less chroma than this is a grey or a tint

export function readTheme(element, fontSize) {
  const { color: ink, backgroundColor: paper, fontFamily } = getComputedStyle(element);
  const dark = d3.lab(ink).l > 50;
  const ruler = document.createElement("canvas").getContext("2d");

  const colour = (value) => {
    if (!value) return "none";
    if (!dark) return value;
    const shade = d3.hcl(value);
    const [darkest, lightest] = [d3.lab(paper).l || 0, d3.lab(ink).l];
    // Greys and tints keep their distance from the paper. Strong colours keep their hue.
    if (!(shade.c >= PALE)) shade.l = lightest - (shade.l / 100) ** 1.5 * (lightest - darkest);
    else shade.l = Math.max(shade.l, 65);
    return shade.formatRgb();
  };

  // A colour that will do for a line may be too faint for letters.
  const textColour = (value) => {
    const shade = d3.hcl(colour(value ?? "transparent"));
    shade.l = dark ? Math.max(shade.l, 70) : Math.min(shade.l, 46);
    return shade.formatRgb();
  };

  const widths = new Map();
  const measure = (text, size = fontSize, bold = false) => {
    const font = `${bold ? 600 : 400} ${size}px ${fontFamily}`;
    if (!widths.has(font + text)) {
      ruler.font = font;
      widths.set(font + text, ruler.measureText(text).width);
    }
    return widths.get(font + text);
  };

  const line = Math.round(1.25 * fontSize);
  return { ink, paper, colour, textColour, measure, fontSize, line, point: fontSize / 10.5 };
}

// Calls back when the site, JupyterLab or the system changes theme. Returns a way to stop.
export function watchTheme(changed) {
  const observer = new MutationObserver(changed);
  observer.observe(document.documentElement, { attributeFilter: ["data-theme"] });
  observer.observe(document.body, {
    attributeFilter: ["data-jp-theme-name", "data-vscode-theme-kind"],
  });
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", changed);
  return () => {
    observer.disconnect();
    system.removeEventListener("change", changed);
  };
}
