/** Forms and their controls. */
export const formStyles = `
.writing form, dialog form, .alone form, .members, .items { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.875rem; }
.writing form, dialog form { padding: 1rem; }
.alone form { padding: 1.5rem; }
.writing form > .buttons { margin: 0.25rem -1rem -1rem; padding: 0.75rem 1rem; border-top: 1px solid var(--line); }
.writing :is(input, select, textarea, button) { scroll-margin: 3rem; }
.field, fieldset { min-width: 0; }
.field[data-kind='hidden'], .report:empty, .matches:empty, .items:empty, .members:empty { display: none; }
fieldset { margin: 0; padding: 0; border: 0; }
.field > label, legend { display: block; margin-bottom: 0.25rem; padding: 0; font-size: 0.8125rem; font-weight: 550; line-height: 1.25rem; }
.required::after { content: '*' / ''; margin-left: 0.2rem; color: var(--bad); }

input:not([type='checkbox'], [type='radio']), select, textarea { display: block; width: 100%; min-height: 2.25rem; padding: 0.35rem 0.6rem; border: 1px solid var(--edge); border-radius: 0.5rem; background: var(--card); color: inherit; font: 0.875rem/1.5 var(--sans); }
select:not([multiple], [size]) { padding-right: 1.75rem; appearance: none; background: linear-gradient(45deg, transparent 50%, var(--muted) 50%) right 1rem center / 5px 5px no-repeat, linear-gradient(135deg, var(--muted) 50%, transparent 50%) right calc(1rem - 5px) center / 5px 5px no-repeat var(--card); text-overflow: ellipsis; }
select:is([multiple], [size]) { padding: 0.25rem; }
select:is([multiple], [size]) option { padding: 0.25rem 0.4rem; border-radius: 0.3rem; }
textarea { resize: vertical; }
textarea.mono { font: 0.8125rem/1.5 var(--mono); }
::placeholder { color: var(--muted); opacity: 1; }
input:not([type='checkbox'], [type='radio']):focus-visible, select:focus-visible, textarea:focus-visible { outline-offset: -1px; }
.field [aria-invalid='true'] { border-color: var(--bad); outline-color: var(--bad); }
.field input[type='file'] { padding: 0.3rem; border-style: dashed; color: var(--muted); font-size: 0.8125rem; }
::file-selector-button { margin-right: 0.6rem; padding: 0.25rem 0.7rem; border: 0; border-radius: 0.35rem; background: var(--accent-soft); color: var(--accent); font: inherit; font-weight: 550; cursor: pointer; }
[type='checkbox'], [type='radio'] { flex: none; width: 1rem; height: 1rem; margin: 0; accent-color: var(--accent); }
.field .check, .options label { display: flex; gap: 0.5rem; align-items: center; min-height: 1.75rem; margin: 0; cursor: pointer; }
.options { overflow-y: auto; max-height: 9.75rem; padding: 0.25rem 0.6rem; border: 1px solid var(--edge); border-radius: 0.5rem; font-size: 0.875rem; overflow-wrap: anywhere; }
.field [data-search] { margin-bottom: 0.35rem; background: var(--sunken); }
.stored { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: center; justify-content: space-between; margin-top: 0.25rem; font-size: 0.8125rem; overflow-wrap: anywhere; }

[data-kind='group'] > fieldset > .members { padding: 0.75rem; border: 1px solid var(--line); border-radius: 0.6rem; background: var(--sunken); }
[data-kind='group'] > fieldset:disabled > .members { display: none; }
.items { gap: 0.5rem; margin-bottom: 0.5rem; }
.item { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0.15rem; align-items: start; }
.item > .button { width: 2rem; padding: 0; }
.item > .field > label:not(.check), .item > .field > fieldset > legend { position: absolute; overflow: hidden; width: 1px; height: 1px; clip-path: inset(50%); white-space: nowrap; }

.help, .errors p { margin-top: 0.25rem; color: var(--muted); font-size: 0.8125rem; overflow-wrap: anywhere; }
.matches { margin: 0 0 0.35rem; }
.errors p { color: var(--bad); font-weight: 550; }
.report { padding: 0.6rem 0.75rem; border-radius: 0.5rem; background: var(--bad-soft); color: var(--bad); font-size: 0.875rem; overflow-wrap: anywhere; }

/* A phone zooms in on a control whose text is smaller than this. */
@media (pointer: coarse) {
  input:not([type='checkbox'], [type='radio']), select, textarea, textarea.mono { font-size: 1rem; }
  .button, .field .check, .options label { min-height: 2.5rem; }
}
`;
