// Finds the texts for clients in src/, as xgettext would.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const SOURCE = fileURLToPath(new URL('../../src/', import.meta.url));

/** Files whose sentences are all for developers, or only in the OpenAPI document. */
const NOT_FOR_CLIENTS = new RegExp(
  '^(cli|core/locale|module|openapi|testing|browsable/(script|embedded)|orm/(dialects|patches|tenants|scopes)' +
    '|extras/(bulk|conditional)/describe|orm/connection/(transaction|watchdog)|throttling/(redis-|request-counter))',
);
/** Sentences for developers that stand elsewhere. */
const FOR_DEVELOPERS = /^(The body has not been read yet|The response is an error|The token from signing in.*)\./;
/** Texts that the library makes from the name of a query parameter or of a view's class. */
const DERIVED = [
  ...['Page size', 'Limit', 'Fields', 'Expand', 'Group by', 'Aggregate'],
  ...['Api Root', 'Obtain Auth Token', 'Token Obtain Pair', 'Token Refresh', 'Token Verify', 'Token Blacklist'],
];
/** Calls whose arguments are for developers. */
const TO_DEVELOPERS = /^(ImproperlyConfigured|(Type|Range|Field)?Error|mis[a-z]+|reportMistake|refuse|logger\.\w+)$/;
/** Calls that take a text for clients as their second argument. */
const TRANSLATES = /^translate(Part|Label)?$/;
/** Calls that take one as their first. */
const TAKES_TEXT = /^(invalidToken|MalformedMultipart)$/;
/** Names under which every text is for clients. */
const HOLDS_TEXTS = /^(messages|\w+Messages|invalid\w+Message|\w+_TEXTS?|defaultDetail|\w+Title|description)$/;

const isSentence = (text: string) => /^[A-Z“"{][^\n]* [^\n]*[.?]$/.test(text);
const calleeOf = (node) => (ts.isCallExpression(node) || ts.isNewExpression(node) ? node.expression.getText() : '');

/** Whether a text stands where only those for clients do, however short it is. */
function isMarked(node): boolean {
  const { parent } = node;
  if (ts.isConditionalExpression(parent)) return node !== parent.condition && isMarked(parent);
  if (TRANSLATES.test(calleeOf(parent))) return node === parent.arguments[1];
  if (TAKES_TEXT.test(calleeOf(parent))) return node === parent.arguments[0];
  if (ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent))
    return HOLDS_TEXTS.test(parent.name.getText());
  if (ts.isPropertyAssignment(parent)) {
    const key = parent.name.getText();
    const isDeclared =
      /^(label|helpText)$/.test(key) || (key === 'name' && calleeOf(parent.parent.parent) === 'Action');
    return node === parent.initializer && (isDeclared || isMarked(parent.parent));
  }
  return (ts.isAsExpression(parent) || ts.isSatisfiesExpression(parent)) && isMarked(parent);
}

function collect(node, found: (text: string) => void): void {
  if (TO_DEVELOPERS.test(calleeOf(node)) || ts.isTypeNode(node)) return;
  // A text that is compared with another, or joined to one, is no message of its own.
  if (ts.isBinaryExpression(node) && /^([=!]==|\+)$/.test(node.operatorToken.getText())) return;
  if (ts.isStringLiteralLike(node) && node.text && !FOR_DEVELOPERS.test(node.text)) {
    if (isSentence(node.text) || /^\{\w+\} \w/.test(node.text) || isMarked(node)) found(node.text);
  }
  ts.forEachChild(node, (child) => collect(child, found));
}

/** Each text for clients, with the first file that has it. */
export function sourceMessages(): Map<string, string> {
  const messages = new Map(DERIVED.map((text) => [text, 'a name']));
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).map((file) => file.replaceAll('\\', '/'));
  for (const file of files.filter((name) => name.endsWith('.ts') && !NOT_FOR_CLIENTS.test(name)).sort()) {
    const tree = ts.createSourceFile(file, readFileSync(SOURCE + file, 'utf8'), ts.ScriptTarget.Latest, true);
    collect(tree, (text) => messages.has(text) || messages.set(text, file));
  }
  return messages;
}
