// scripts/embed.js writes embedded.ts, which is not committed. This file stands for it until then.

/** The bundle of script/. */
export declare const SCRIPT_TEXT: string;
/** The bundle of styles/. */
export declare const STYLES_TEXT: string;
