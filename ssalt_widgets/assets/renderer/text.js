// SVG does not wrap text, so this does.

export function wrap(text, width, measure) {
  if (!text) return [];
  const lines = [];
  for (const paragraph of text.split("\n")) {
    // A unit in brackets stays in one piece.
    const [first, ...rest] = paragraph.split(/ (?![^(]{0,12}\))/);
    lines.push(first);
    for (const word of rest) {
      const longer = `${lines.at(-1)} ${word}`;
      if (measure(longer) <= width) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
  }
  return lines;
}

export const widest = (lines, measure) => d3.max(lines, (line) => measure(line)) ?? 0;

// Writes lines downwards from `top`.
export function write(parent, lines, { x, top, anchor, line }) {
  const text = parent.append("text").attr("text-anchor", anchor);
  text
    .selectAll("tspan")
    .data(lines)
    .join("tspan")
    .attr("x", x)
    .attr("y", (_, i) => top + (i + 0.78) * line)
    .text((words) => words);
  return text;
}
