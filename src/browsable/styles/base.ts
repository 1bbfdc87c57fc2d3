/** Colours, type, and the parts that every page shares. */
export const baseStyles = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9;
  --card: #fff;
  --sunken: #f9fafb;
  --line: #e2e5ea;
  --edge: #8a93a3;
  --text: #171b24;
  --muted: #565f70;
  --accent: #4f46e5;
  --on-accent: #fff;
  --accent-soft: #eef0ff;
  --good: #11693c;
  --good-soft: #e5f6ec;
  --bad: #b9202b;
  --bad-soft: #fdeeee;
  --key: #3b3fa8;
  --string: #0d6b4f;
  --number: #a04a06;
  --literal: #a3237f;
  --shadow: 0 1px 2px rgb(20 25 40 / 5%);
  --sans: system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif;
  --mono: ui-monospace, 'SF Mono', Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0e1117;
    --card: #171b24;
    --sunken: #12161d;
    --line: #2a303d;
    --edge: #677185;
    --text: #e7eaf0;
    --muted: #a1aabb;
    --accent: #a0a5ff;
    --on-accent: #14163a;
    --accent-soft: #24274a;
    --good: #72dba2;
    --good-soft: #132e22;
    --bad: #ff9aa0;
    --bad-soft: #371a1f;
    --key: #a9b8ff;
    --string: #7fdcb6;
    --number: #f4b878;
    --literal: #f29ad8;
    --shadow: none;
  }
}
* { box-sizing: border-box; }
[hidden], html:not(.js) .needs-js, .js .without-js { display: none !important; }
body { margin: 0; background: var(--page); color: var(--text); font: 0.9375rem/1.5 var(--sans); }
h1, h2, p, ul, ol, dl, dd, pre { margin: 0; }
h1 { font-size: 1.625rem; font-weight: 650; line-height: 1.25; letter-spacing: -0.02em; overflow-wrap: anywhere; }
h2 { font-size: 1rem; font-weight: 650; }
a { color: var(--accent); text-underline-offset: 0.15em; }
code, pre, .mono, .code { font-family: var(--mono); font-size: 0.8125rem; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
[tabindex='-1']:not(button):focus { outline: none; }
.skip { position: absolute; top: -4rem; left: 1rem; padding: 0.5rem 1rem; background: var(--card); }
.skip:focus { top: 0.5rem; }

.card { background: var(--card); border: 1px solid var(--line); border-radius: 0.75rem; box-shadow: var(--shadow); }
.card-title { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: center; justify-content: space-between; padding: 0 1rem; border-bottom: 1px solid var(--line); }
.card-title h2 { padding: 0.75rem 0; }
.brand { display: flex; gap: 0.6rem; align-items: center; color: var(--text); font-weight: 650; text-decoration: none; white-space: nowrap; }
.brand span { display: grid; place-items: center; width: 1.875rem; height: 1.875rem; border-radius: 0.5rem; background: var(--accent); color: var(--on-accent); font: 700 0.875rem var(--mono); }

.buttons { display: flex; flex-wrap: wrap; gap: 0.5rem; }
.button { display: inline-flex; gap: 0.5rem; align-items: center; justify-content: center; min-height: 2.25rem; padding: 0 0.9rem; border: 1px solid var(--line); border-radius: 0.5rem; background: var(--card); box-shadow: var(--shadow); color: var(--text); font: 550 0.875rem var(--sans); text-decoration: none; white-space: nowrap; cursor: pointer; }
.button:hover { border-color: var(--edge); }
.button:disabled, [aria-busy='true'] .button { opacity: 0.6; cursor: default; }
.button small { font: 500 0.6875rem var(--mono); }
.button.small { min-height: 2rem; padding: 0 0.75rem; font-size: 0.8125rem; }
.button.verb { font: 600 0.75rem var(--mono); }
.button.primary { border-color: var(--accent); background: var(--accent); color: var(--on-accent); }
.button.quiet { border-color: transparent; background: none; box-shadow: none; color: var(--muted); }
.button.quiet:hover { color: var(--text); }
.button.danger { color: var(--bad); }
.button.danger:hover { border-color: var(--bad); }
.button.danger.solid { border-color: var(--bad); background: var(--bad); color: var(--card); }
.button.primary:hover, .button.solid:hover { filter: brightness(1.1); }

.tabs { display: flex; gap: 1.25rem; align-self: stretch; }
.tabs button { margin-bottom: -1px; padding: 0.6rem 0.15rem; border: 0; border-bottom: 2px solid transparent; background: none; color: var(--muted); font: 550 0.875rem var(--sans); cursor: pointer; }
.tabs button:hover { color: var(--text); }
.tabs [aria-selected='true'] { border-color: var(--accent); color: var(--text); }

dialog { width: min(27rem, 100vw - 2rem); padding: 0; border: 1px solid var(--line); border-radius: 0.875rem; background: var(--card); color: var(--text); box-shadow: 0 1.5rem 4rem rgb(0 0 0 / 25%); overflow-wrap: anywhere; }
dialog::backdrop { background: rgb(10 12 20 / 55%); }
dialog .buttons { justify-content: flex-end; }
.alone main { display: grid; gap: 1.5rem; max-width: 24rem; margin: 14vh auto 0; }
.alone .brand { justify-content: center; font-size: 1.125rem; }
.alone h1 { font-size: 1.25rem; }
`;
