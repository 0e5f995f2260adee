// A UDF that is heavy on CPU: a fuzzy match of a text against a list.

const CITIES = 'London Manchester Hamburg München Lagos Osaka Yokohama Recife Salvador Chicago Houston Phoenix'.split(
  ' ',
);

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 1; row <= a.length; row++) {
    const costs = [row];
    for (let column = 1; column <= b.length; column++) {
      const replaced = above[column - 1]! + Number(a[row - 1] !== b[column - 1]);
      costs.push(Math.min(replaced, above[column]! + 1, costs[column - 1]! + 1));
    }
    above = costs;
  }
  return above[b.length]!;
}

export default (text: string): number => Math.min(...CITIES.map((city) => editDistance(text, city)));
