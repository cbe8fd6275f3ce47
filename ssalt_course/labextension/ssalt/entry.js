// Offers plugin.js to JupyterLab or JupyterLite as a prebuilt extension. A bundler would generate this
// "container"; written out, it spares the book a build step.
{
  const plugin = new URL("plugin.js", document.currentScript.src).href;
  let shared;

  // Jupyter's own copy of one of its packages.
  const borrow = async (name) => (await Object.values(shared[name])[0].get())();

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.ssalt = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const made = await (await import(plugin)).createPlugin(borrow);
      return () => made;
    },
  };
}
