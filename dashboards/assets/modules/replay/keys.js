// A display key is `kind:name`. One that starts with `~` is only paint, and is listed nowhere.

export function isListed(key) {
  return !key.startsWith("~");
}

export function split(key) {
  const colon = key.indexOf(":");
  return { kind: key.slice(0, colon), name: key.slice(colon + 1) };
}

export function capitalised(words) {
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function title(key) {
  const { kind, name } = split(key);
  return `${capitalised(kind)} ${name}`;
}

export const byName = new Intl.Collator("en", { numeric: true }).compare;
