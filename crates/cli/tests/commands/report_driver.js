// Added to a report by report.rs, whose scripts act as a reader would.

const one = (selector) => document.querySelector(selector);
const texts = (selector) => [...document.querySelectorAll(selector)].map((it) => it.textContent);

// Resolves once the page has followed an action to a new address.
function change(action) {
  return new Promise((resolve) => {
    addEventListener("hashchange", resolve, { once: true });
    action();
  });
}

// The result goes out as a list of bytes, which a dump of the page leaves unescaped.
async function run(script) {
  const result = await script().catch(String);
  document.body.dataset.result = new TextEncoder().encode(JSON.stringify(result)).join(",");
}
