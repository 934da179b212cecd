// Greedy label placement: labels are offered in order of importance, and one that would overlap another is dropped.

const CHARACTER_WIDTH = 0.66; // of the font's size, which is generous for digits and most capitals

/** Return a function that takes a label's centre, text and font size in pixels, and says whether it got the room. */
export function labelSpace() {
  const taken = [];
  return ([x, y], text, size) => {
    const box = { x, y, width: CHARACTER_WIDTH * size * text.length + 3, height: size + 2 };
    if (taken.some((other) => overlap(box, other))) return false;
    taken.push(box);
    return true;
  };
}

function overlap(one, other) {
  return (
    2 * Math.abs(one.x - other.x) < one.width + other.width &&
    2 * Math.abs(one.y - other.y) < one.height + other.height
  );
}
