/** The header, the response and the lists' controls. */
export const pageStyles = `
.top { display: flex; gap: 0.5rem 1.5rem; align-items: center; min-height: 3.5rem; padding: 0.5rem max(1.5rem, 50vw - 43.5rem); border-bottom: 1px solid var(--line); background: var(--card); }
.crumbs { flex: 1; min-width: 0; font-size: 0.875rem; }
.crumbs ol { display: flex; flex-wrap: wrap; padding: 0; list-style: none; }
.crumbs li + li::before { content: '/' / ''; margin: 0 0.6rem; color: var(--edge); }
.crumbs a { color: var(--muted); text-decoration: none; }
.crumbs a:hover { color: var(--accent); text-decoration: underline; }
.account { display: flex; gap: 0.75rem; align-items: center; min-width: 0; margin-left: auto; }
.user { overflow: hidden; max-width: 14rem; font-size: 0.875rem; font-weight: 550; text-overflow: ellipsis; white-space: nowrap; }

main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; max-width: 90rem; margin: 0 auto; padding: 1.5rem 1.5rem 3rem; }
.heading { display: flex; flex-wrap: wrap; gap: 1rem 2rem; align-items: flex-start; justify-content: space-between; }
.about { display: grid; flex: 1 1 20rem; gap: 0.35rem; max-width: 50rem; overflow-wrap: anywhere; }
.about p, .about ul { color: var(--muted); }
.about .code { padding: 0.1rem 0.3rem; border-radius: 0.3rem; background: var(--line); color: var(--text); }
.toolbar, .actions { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: center; }
.actions { font-size: 0.8125rem; }
.actions span { margin-right: 0.25rem; color: var(--muted); }
.actions a { padding: 0.25rem 0.75rem; border-radius: 1rem; background: var(--accent-soft); font-weight: 550; text-decoration: none; }
.actions a:hover { text-decoration: underline; }
.notice { display: flex; flex-wrap: wrap; gap: 0.25rem 1.25rem; padding: 0.7rem 1rem; border-radius: 0.75rem; background: var(--good-soft); color: var(--good); }
.notice a { color: inherit; }

.columns { display: flex; gap: 1.25rem; align-items: flex-start; }
.reading, .writing { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; min-width: 0; }
.reading { flex: 1; }
.writing { flex: 0 0 24rem; }
.even .writing { flex-basis: max(24rem, 38%); }

.filters { display: grid; gap: 0.6rem; padding: 0.75rem 1rem; }
.main-filters { display: flex; flex-wrap: wrap; gap: 0.75rem; align-items: flex-start; }
.main-filters .field { flex: 1 1 10rem; }
.main-filters .filter-search { flex: 2 1 14rem; }
.main-filters .buttons { margin-top: 1.5rem; }
.more-filters { display: grid; grid-template-columns: repeat(auto-fill, minmax(10rem, 1fr)); gap: 0.75rem; margin: 0.6rem 0 0.25rem; }
.more-filters + .buttons { margin-top: 0.75rem; }
summary { width: fit-content; color: var(--muted); font-size: 0.875rem; font-weight: 550; line-height: 1.5rem; cursor: pointer; }
.count { padding: 0.05rem 0.45rem; border-radius: 1rem; background: var(--accent-soft); color: var(--accent); font-size: 0.75rem; }

#response { overflow: hidden; }
.exchange { display: flex; gap: 1rem; align-items: baseline; justify-content: space-between; padding: 0.8rem 1rem 0.3rem; }
.exchange code { font-size: 0.875rem; overflow-wrap: anywhere; }
.exchange b { color: var(--accent); }
.status { padding: 0.15rem 0.6rem; border-radius: 1rem; background: var(--accent-soft); color: var(--accent); font: 600 0.75rem/1.5 var(--mono); white-space: nowrap; }
.status-2 { background: var(--good-soft); color: var(--good); }
.status-4, .status-5 { background: var(--bad-soft); color: var(--bad); }
.headers { display: flex; flex-wrap: wrap; gap: 0.1rem 1.25rem; padding: 0 1rem 0.8rem; border-bottom: 1px solid var(--line); font: 0.75rem/1.5 var(--mono); overflow-wrap: anywhere; }
.headers dt, .headers dd { display: inline; }
.headers dt { color: var(--muted); }

.body { overflow: auto; max-height: 75vh; padding: 1rem; background: var(--sunken); line-height: 1.6; white-space: pre-wrap; word-break: break-all; }
.body .string { word-break: normal; overflow-wrap: anywhere; }
.body:focus-visible, .scroller:focus-visible { outline-offset: -2px; }
.key { color: var(--key); }
.string { color: var(--string); }
.number { color: var(--number); }
.literal { color: var(--literal); }
.note { padding: 1.5rem 1rem; color: var(--muted); text-align: center; }

.scroller { overflow: auto; max-height: 75vh; }
table { width: 100%; border-collapse: separate; border-spacing: 0; font-size: 0.875rem; line-height: 1.5rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.5rem 0.75rem; border-bottom: 1px solid var(--line); text-align: left; }
th { position: sticky; top: 0; background: var(--sunken); color: var(--muted); font: 600 0.75rem/1.5 var(--mono); white-space: nowrap; }
th:first-child, td:first-child { padding-left: 1rem; }
tr:last-child td { border-bottom: 0; }
tbody tr:hover { background: var(--sunken); }
td div { width: max-content; max-width: 22rem; overflow-wrap: anywhere; }
th.numeric { text-align: right; }
td.numeric div { margin-left: auto; }
td .literal, td .null { font: 0.8125rem var(--mono); }
.null { color: var(--muted); }
.opens { display: inline-block; min-width: 1.5rem; font-weight: 600; }
td.numeric .opens { text-align: right; }

.bar { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: center; min-height: 2.75rem; padding: 0 1rem; border-bottom: 1px solid var(--line); font-size: 0.875rem; }
.total { margin-left: auto; color: var(--muted); }
.pager { display: flex; flex-wrap: wrap; gap: 0.15rem; padding: 0.4rem 0; }
.pager > * { min-width: 2rem; padding: 0.3rem 0.6rem; border-radius: 0.5rem; color: var(--text); text-align: center; text-decoration: none; }
.pager [href]:hover { background: var(--accent-soft); }
.pager [aria-disabled] { color: var(--edge); }
.pager [href][aria-current] { background: var(--accent); color: var(--on-accent); font-weight: 600; }

@media (width > 60rem) {
  .jump { display: none; }
  .even .reading { position: sticky; top: 1rem; }
}
@media (max-width: 60rem) {
  .columns { flex-direction: column; align-items: stretch; }
  .columns .writing { flex: none; }
}
@media (max-width: 40rem) {
  .top { flex-wrap: wrap; padding: 0.6rem 1rem; }
  .crumbs { flex-basis: 100%; order: 1; }
  main { padding: 1rem 0.75rem 2rem; }
  .body, .scroller { max-height: 60vh; }
  .pager { flex-basis: 100%; justify-content: center; order: -1; }
  .pager > * { padding-inline: 0.4rem; }
}
`;
