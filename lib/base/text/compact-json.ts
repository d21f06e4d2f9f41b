const LINE_LENGTH = 200;

/** JSON in which whatever is short stays on one line, so that a long list of offers is small and easy to edit. */
export function compactJson(value: unknown, indent = ""): string {
  const flat = JSON.stringify(value);
  if (typeof value !== "object" || value === null || flat.length <= LINE_LENGTH) return flat;
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const lines = Object.entries(value).flatMap(([key, item]) =>
    item === undefined ? [] : `${inner}${isList ? "" : `${JSON.stringify(key)}: `}${compactJson(item, inner)}`,
  );
  return `${isList ? "[" : "{"}\n${lines.join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}
