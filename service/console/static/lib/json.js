// JSON in which a seed keeps all its digits: seeds reach 2^63, and a JavaScript number is exact only to 2^53.

export function parse(text) {
  if (!/"seed":\s*\d{16}/.test(text) || !JSON.rawJSON) return JSON.parse(text);
  return JSON.parse(text, (key, value, { source }) =>
    (key === "seed" && /^\d+$/.test(source) && !Number.isSafeInteger(value) ? JSON.rawJSON(source) : value));
}

/** Indented, with each list of plain values on one line. */
export function pretty(value, indent = "") {
  if (value === null || typeof value !== "object" || JSON.isRawJSON?.(value)) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const parts = Object.entries(value).map(([key, item]) => (isList ? "" : `${JSON.stringify(key)}: `) + pretty(item, `${indent}  `));
  const [open, close] = isList ? "[]" : "{}";
  if (isList ? value.every((item) => item === null || typeof item !== "object") : parts.length === 0) return open + parts.join(", ") + close;
  return `${open}\n${indent}  ${parts.join(`,\n${indent}  `)}\n${indent}${close}`;
}
