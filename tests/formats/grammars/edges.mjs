// Reads a JSON list of diagrams, and writes what Mermaid makes of each: its edges and the box of
// each node, or null if it refuses. The argument is the folder in which npm installed Mermaid.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const require = createRequire(`${process.argv[2]}/`);
globalThis.window = new (require("jsdom").JSDOM)("").window;
globalThis.document = window.document;
const { default: mermaid } = await import(pathToFileURL(require.resolve("mermaid")));
mermaid.initialize({ startOnLoad: false });

const results = [];
for (const text of JSON.parse(readFileSync(0, "utf8"))) {
  try {
    await mermaid.parse(text);
    const { edges, nodes } = (await mermaid.mermaidAPI.getDiagramFromText(text)).db.getData();
    const isSeen = (e) => e.thickness !== "invisible" && !`${e.classes}`.includes("note-edge");
    const isOneWay = (e) => e.arrowTypeEnd !== "none" && (e.arrowTypeStart ?? "none") === "none";
    results.push({
      edges: edges.filter(isSeen).map((e) => [e.start, e.end, isOneWay(e) ? e.label ?? "" : "?"]),
      boxes: Object.fromEntries(nodes.map((node) => [node.id, node.parentId ?? null])),
    });
  } catch {
    results.push(null);
  }
}
console.log(JSON.stringify(results));
