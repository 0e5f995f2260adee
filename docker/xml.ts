/** One XML element for each entry, with the value as its text. */
export function xmlElements(values: Readonly<Record<string, string | number | boolean>>): string {
  return Object.entries(values)
    .map(([tag, value]) => {
      const text = String(value).replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
      return `<${tag}>${text}</${tag}>`;
    })
    .join('');
}
