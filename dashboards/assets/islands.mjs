// Hands each element marked `data-island` to its module, as soon as Dash has put it on the page.
// A module's `mount` may return a function, which is called when the element has gone.

const mounted = new Map();

async function mount(element) {
  const module = await import(`./modules/${element.dataset.island}.js`);
  return module.mount(element, JSON.parse(element.dataset.settings));
}

function sweep() {
  for (const [element, mounting] of mounted) {
    if (element.isConnected) continue;
    mounted.delete(element);
    mounting.then((unmount) => unmount?.());
  }
  for (const element of document.querySelectorAll("[data-island]")) {
    if (!mounted.has(element)) mounted.set(element, mount(element));
  }
}

new MutationObserver((changes) => {
  if (changes.some(({ target }) => !target.closest("[data-island]"))) sweep();
}).observe(document.body, { childList: true, subtree: true });
sweep();
