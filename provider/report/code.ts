// Text from files and servers appears in Markdown only as code, where links, HTML and mentions do nothing.

const LONGEST_LINE = 600;

/** GitHub's parser does not see a delimiter of more than 80 backticks, so text must never call for one. */
const LONG_RUN = /`{16,}/g;

function oneLine(text: string): string {
  const line = text.replace(/\s*[\r\n]\s*/g, " ").replace(LONG_RUN, (run) => `[${run.length} backticks]`);
  if (line.length <= LONGEST_LINE) return line;
  return `${line.slice(0, LONGEST_LINE)}… (${line.length - LONGEST_LINE} characters left out)`;
}

/** A fence is closed only by a run of backticks as long as itself. */
function fenceFor(text: string, shortest: number): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
  return "`".repeat(Math.max(shortest, longestRun + 1));
}

export function inlineCode(text: string): string {
  const line = oneLine(text) || " ";
  const fence = fenceFor(line, 1);
  const padding = fence.length > 1 ? " " : "";
  return `${fence}${padding}${line}${padding}${fence}`;
}

export function codeBlock(lines: readonly string[]): string {
  const text = lines.map(oneLine).join("\n");
  const fence = fenceFor(text, 3);
  return `${fence}text\n${text}\n${fence}`;
}
