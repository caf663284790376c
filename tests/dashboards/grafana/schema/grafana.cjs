// Runs dashboards through Grafana's own libraries. Each line of stdin is a call as JSON, and gets one line back.

const { JSDOM } = require("jsdom");

const { window } = new JSDOM("<!doctype html>", { url: "http://localhost/", pretendToBeVisual: true });
window.grafanaBootData = { settings: { featureToggles: {} }, user: {}, navTree: [] };
window.matchMedia = () => ({ matches: false, addEventListener() {}, addListener() {} });
window.HTMLCanvasElement.prototype.getContext = () => ({});
Object.assign(globalThis, { window, CustomEvent: window.CustomEvent });
for (const name of Object.getOwnPropertyNames(window)) if (!(name in globalThis)) globalThis[name] = window[name];
globalThis.IntersectionObserver = class {};
require.extensions[".css"] = () => {};
// The libraries greet on stdout, which is for the answers.
console.info = () => {};

const { lastValueFrom, of } = require("rxjs");
const data = require("@grafana/data");
const scenes = require("@grafana/scenes");

data.standardTransformersRegistry.setInit(() =>
  ["organize", "sortBy"].map((id) => ({
    id,
    name: id,
    transformation: Object.values(data.standardTransformers).find((each) => each.id === id),
  })),
);

// The settings that every panel has. Grafana's server registers them; its libraries do not.
const SETTINGS = ["unit", "decimals", "min", "max", "noValue", "color", "thresholds", "mappings", "links"];
const settings = new data.FieldConfigOptionsRegistry(() =>
  SETTINGS.map((id) => ({ id, name: id, path: id, process: (value) => value, shouldApply: () => true })),
);

/** A dashboard opened at an address. `menus` holds what InfluxDB answers to each variable's query. */
async function open(board, search, menus) {
  const variables = board.templating.list
    .filter(({ type }) => type === "query")
    .map(({ name, multi, includeAll, allValue, current }) => {
      const variable = new scenes.CustomVariable({ name, isMulti: multi, includeAll, allValue, ...current });
      variable.getValueOptions = () => of(menus[name].map((value) => ({ value, label: value })));
      return variable;
    });
  const scene = new scenes.EmbeddedScene({
    $variables: new scenes.SceneVariableSet({ variables }),
    body: new scenes.SceneCanvasText({ text: "" }),
  });
  for (const variable of variables) {
    variable.urlSync.updateFromUrl(data.urlUtil.parseKeyValue(search));
    await lastValueFrom(variable.validateAndUpdate());
  }
  return (text, scoped, format) => scenes.sceneGraph.interpolate(scene, text, scoped, format);
}

const calls = {
  async interpolate({ board, search, menus, texts }) {
    const fill = await open(board, search, menus);
    return texts.map((text) => fill(text));
  },

  /** Each frame's fields by name, each value with its text, its colour and its links. */
  async display({ board, panel, frames, menus }) {
    const transformed = data.transformDataFrame(panel.transformations ?? [], frames.map(data.toDataFrame));
    const shown = data.applyFieldOverrides({
      data: await lastValueFrom(transformed),
      fieldConfig: panel.fieldConfig,
      fieldConfigRegistry: settings,
      replaceVariables: await open(board, "", menus),
      theme: data.createTheme(),
    });
    const cell = (field) => (value, valueRowIndex) => ({
      text: data.formattedValueToString(field.display(value)),
      color: field.display(value).color,
      links: field.getLinks({ valueRowIndex }).map(({ href }) => href),
    });
    return shown.map(({ fields }) => Object.fromEntries(fields.map((f) => [f.name, f.values.map(cell(f))])));
  },

  colors: ({ names }) => names.map((name) => data.createTheme().visualization.getColorByName(name)),
};

(async () => {
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    const { call, ...parameters } = JSON.parse(line);
    console.log(JSON.stringify(await calls[call](parameters)));
  }
  process.exit();
})();
