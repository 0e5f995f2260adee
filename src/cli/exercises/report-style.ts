export const REPORT_STYLE = `
:root { color-scheme: light dark; --page: #fff; --ink: #1c2430; --soft: #566274; --rule: #dde2e9; --tint: #f5f7fa;
  --accent: #00639b; --string: #17694a; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14181f; --ink: #e4e8ee; --soft: #9ba7b8; --rule: #303846; --tint: #1c222c; --accent: #74bdf0; --string: #86d3ae; }
}
* { box-sizing: border-box; }
body { max-width: 96rem; margin: auto; padding: 1rem clamp(1rem, 3vw, 2.5rem) 4rem; background: var(--page); color: var(--ink);
  font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin-bottom: .25rem; }
h2 { margin: 0; font-size: 1.35rem; }
h3 { margin: 0 0 .5rem; color: var(--soft); font-size: .85rem; }
h2 b, nav b { margin-right: .25em; color: var(--accent); }
nav ul { padding: 0; columns: 20rem; list-style: none; }
nav a { display: block; padding: .2rem 0; color: inherit; text-decoration: none; break-inside: avoid; }
nav a:hover { text-decoration: underline; }
section { margin-top: 2rem; padding-top: 1.5rem; border-top: 1px solid var(--rule); }
.task { max-width: 48rem; margin: .25rem 0 1.25rem; }
.said { margin: .35rem 0; white-space: pre-wrap; }
.sides { display: grid; gap: 1rem 2rem; grid-template-columns: minmax(0, 1fr); }
@media (min-width: 85rem) { .sides { grid-template-columns: 57rem minmax(0, 1fr); } }
pre { margin: 0 0 .75rem; padding: .75rem 1rem; overflow-x: auto; border-radius: 6px; background: var(--tint); }
pre, code { font: 12px/1.55 ui-monospace, Menlo, Consolas, monospace; }
@media (min-width: 48rem) { .code { white-space: pre-wrap; } }
.keyword { color: var(--accent); }
.string { color: var(--string); }
.comment { color: var(--soft); }
.table { width: fit-content; max-width: 100%; max-height: 22rem; margin-bottom: 1rem; overflow: auto;
  border: 1px solid var(--rule); border-radius: 6px; }
.table p { margin: .25rem .75rem; color: var(--soft); }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .75rem; white-space: pre; }
th { position: sticky; top: 0; background: var(--tint); }
td { border-top: 1px solid var(--rule); }
figure { margin: 0 0 1rem; }
figcaption { font-weight: 600; }
svg { display: block; max-width: 100%; height: auto; border-radius: 6px; }
.narrow { display: none; }
@media (max-width: 36rem) { .wide { display: none; } .narrow { display: block; } }
@media print { .table { max-height: none; } nav { display: none; } }
`;
