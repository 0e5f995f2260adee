const MARKER =
  /^(?:#?n\/a|#(?:div\/0!|value!|ref!|num!|name\?)|na|n\.a\.|nan|nat|<na>|null|\(null\)|none|nil|\\N|\?|\.{1,3}|-{1,3}|[\u2013\u2014])$/i;

/** Whether a text is one that programs and people write for a missing value, a spreadsheet's errors included. */
export const isMarker = (text: string): boolean => MARKER.test(text);

const TOTAL =
  /^(?:(?:grand |sub-?)?totals?|totale|totaal|totalt|sum|summe|summa|suma|gesamt(?:summe)?|razem|celkem|итого|всего|合计|合計|总计|합계)(?![\p{L}\d])/iu;

/** Whether a text is what a row of totals is called. */
export const isTotalLabel = (text: string): boolean => TOTAL.test(text.trim());
