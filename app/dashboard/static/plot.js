// The element that holds a Plotly chart. It draws once it is in the page, and follows its size and the theme.

import { fill } from "./dom.js";
import { failure } from "./states.js";
import { isDark, theme } from "./theme.js";

// After Okabe and Ito's colours, which stay apart under every common colour blindness.
const LIGHT = {
  ink: "#18222e",
  muted: "#55626f",
  rule: "#e4e9ef",
  card: "#ffffff",
  series: ["#0072b2", "#d55e00", "#18222e", "#cc79a7", "#56b4e9", "#e69f00", "#009e73"],
};
const DARK = {
  ink: "#e4eaf1",
  muted: "#9facba",
  rule: "#2a3542",
  card: "#19212b",
  series: ["#56b4e9", "#f0a030", "#e4eaf1", "#cc79a7", "#3d8bd4", "#f0e442", "#2bbf95"],
};

let library;

function plotly() {
  library ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "/dashboard/plotly.min.js" });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      library = undefined;
      reject(new Error("The chart library did not load."));
    };
    document.head.append(script);
  });
  return library;
}

class Plot extends HTMLElement {
  #canvas = document.createElement("div");
  #sizes = new ResizeObserver(() => this.#draw());

  #draw = async () => {
    try {
      const Plotly = await plotly();
      if (!this.isConnected || !this.clientWidth) return;
      const size = { width: this.clientWidth, height: this.clientHeight };
      const { data, layout } = this.describe(isDark() ? DARK : LIGHT, size.width);
      await Plotly.react(this.#canvas, data, { ...layout, ...size }, { displayModeBar: false, showTips: false });
    } catch (error) {
      if (this.isConnected) fill(this, failure(error));
    }
  };

  connectedCallback() {
    fill(this, this.#canvas);
    this.#sizes.observe(this);
    theme.addEventListener("change", this.#draw);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    theme.removeEventListener("change", this.#draw);
    window.Plotly?.purge(this.#canvas);
  }
}
customElements.define("gatebid-plot", Plot);

/** `describe(palette, width)` gives Plotly's `{data, layout}`. Pass any text in it through `plain`. */
export function plot(label, describe) {
  return Object.assign(new Plot(), { describe, role: "img", ariaLabel: label });
}

/** Plotly reads tags and links in its labels. */
export const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
