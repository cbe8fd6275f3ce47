// The boxes under the exercises. Python wrote every reply; this reads a number and looks one up.

// A comma is read only between thousands, since "0,25" and "1,5" mean other things elsewhere.
const TYPED_NUMBER = /^[+-]?([1-9]\d{0,2}(,\d{3})+(\.\d*)?|\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function replyTo(typed, bands) {
  const text = typed.trim().replaceAll("−", "-");
  if (!text) return "Not answered yet.";
  const digits = text.replace(/\s*%$/, "");
  if (!TYPED_NUMBER.test(digits)) return "Type one number, such as 1250.5, with no unit.";
  const number = Number(digits.replaceAll(",", "")) / (digits === text ? 1 : 100);
  const [, , reply] = bands.find(
    ([low, high]) => (low ?? -Infinity) <= number && number <= (high ?? Infinity),
  );
  const asTyped = digits === text && !text.includes(",");
  return asTyped ? reply : `${reply} (Read as ${Number(number.toPrecision(10))}.)`;
}

for (const form of document.querySelectorAll("form.answers")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    for (const row of form.querySelectorAll(".answer")) {
      const input = row.querySelector("input");
      const bands = JSON.parse(input.dataset.bands);
      const output = row.querySelector("output");
      output.value = replyTo(input.value, bands);
      output.classList.toggle("right", output.value.startsWith(bands[0][2]));
    }
  });
  // A reply is to the number that was checked, and not to the one being typed.
  form.addEventListener("input", (event) => {
    event.target.closest(".answer").querySelector("output").value = "";
  });
}
